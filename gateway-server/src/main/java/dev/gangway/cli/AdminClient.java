package dev.gangway.cli;

import dev.gangway.app.DataDirectory;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Settings;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Calls the API of the server that runs on a data directory, or at the address that the settings
 * give.
 */
final class AdminClient {
  private static final int CONNECT_MILLIS = 5_000;
  private static final int ANSWER_MILLIS = 600_000;

  private final String address;
  private final Optional<String> token;

  AdminClient(Settings settings) throws IOException {
    Path announced = DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS);
    Optional<String> named =
        settings
            .find(OperationSchema.ADMIN)
            .filter(given -> given.getPort() != 0)
            .map(given -> given.getHostString() + ":" + given.getPort());
    this.address =
        (named.isPresent()
                ? named.get()
                : Files.exists(announced)
                    ? Files.readString(announced).strip()
                    : OperationSchema.DEFAULT_ADMIN)
            .replaceFirst("^(0\\.0\\.0\\.0|\\[::]):", "127.0.0.1:");
    this.token = settings.find(OperationSchema.ADMIN_TOKEN);
  }

  /**
   * Returns a client if a server that belongs to these settings accepts a connection. A server at
   * the default admin address is assumed to belong to them only if they use the default data
   * directory.
   */
  static Optional<AdminClient> ofRunningServer(Settings settings) throws IOException {
    boolean named =
        settings.find(OperationSchema.ADMIN).filter(given -> given.getPort() != 0).isPresent();
    if (!named
        && !settings.hasDefaultData()
        && !Files.exists(DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS))) {
      return Optional.empty();
    }
    AdminClient client = new AdminClient(settings);
    URI url = URI.create("http://" + client.address);
    try (Socket socket = new Socket(Proxy.NO_PROXY)) {
      socket.connect(new InetSocketAddress(url.getHost(), url.getPort()), CONNECT_MILLIS);
      return Optional.of(client);
    } catch (IOException notRunning) {
      return Optional.empty();
    }
  }

  /**
   * As {@link #ofRunningServer}, but only for a server that has announced itself in the data
   * directory.
   */
  static Optional<AdminClient> ofDataDirectory(Settings settings) throws IOException {
    return Files.exists(DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS))
        ? ofRunningServer(settings)
        : Optional.empty();
  }

  /**
   * Returns the status of the server that runs on the data directory, if there is one. If that
   * server refuses the call, the status is an empty object.
   */
  static Optional<Json> status(Settings settings) {
    try {
      Optional<AdminClient> server = ofDataDirectory(settings);
      return server.isEmpty()
          ? Optional.empty()
          : Optional.of(server.get().call("GET", "/api/status"));
    } catch (IOException refused) {
      return Optional.of(Json.parse(Utf8.encode("{}")));
    }
  }

  @Override
  public String toString() {
    return address;
  }

  /**
   * Makes one call. {@code arguments} alternate between names and values, and a value that is an
   * empty {@code Optional} is left out.
   */
  Json call(String method, String path, Object... arguments) throws IOException {
    // A long argument would not fit in the request's head.
    boolean inBody = method.equals("POST");
    Map<String, String> given = new LinkedHashMap<>();
    Json.fields(arguments)
        .forEach(
            (name, value) ->
                (value instanceof Optional<?> optional ? optional : Optional.of(value))
                    .ifPresent(text -> given.put(name, text.toString())));
    String query =
        inBody
            ? ""
            : given.entrySet().stream()
                .map(each -> each.getKey() + "=" + Percent.encode(each.getValue()))
                .collect(Collectors.joining("&", "?", ""));
    HttpURLConnection call =
        (HttpURLConnection)
            URI.create("http://" + address + path + query).toURL().openConnection(Proxy.NO_PROXY);
    call.setRequestMethod(method);
    call.setConnectTimeout(CONNECT_MILLIS);
    call.setReadTimeout(ANSWER_MILLIS);
    token.ifPresent(secret -> call.setRequestProperty("Authorization", "Bearer " + secret));
    try (InputStream body = send(call, inBody ? Optional.of(Json.line(given)) : Optional.empty())) {
      if (call.getResponseCode() == 401) {
        throw new IOException(
            "the admin token is missing or wrong; set GANGWAY_ADMIN_TOKEN or --admin-token");
      }
      Json answer = Json.parse(body == null ? new byte[0] : body.readAllBytes());
      if (call.getResponseCode() >= 400) {
        throw new IOException(answer.text("error"));
      }
      return answer;
    } catch (ConnectException e) {
      throw new IOException(
          "no gateway answers at "
              + address
              + "; start one with \"gangway serve\", or name its admin address with --admin",
          e);
    } catch (IllegalArgumentException e) {
      throw new IOException(address + " is not a Gangway admin address", e);
    }
  }

  private static @Nullable InputStream send(HttpURLConnection call, Optional<byte[]> body)
      throws IOException {
    if (body.isPresent()) {
      call.setDoOutput(true);
      try (OutputStream out = call.getOutputStream()) {
        out.write(body.get());
      }
    }
    return call.getResponseCode() < 400 ? call.getInputStream() : call.getErrorStream();
  }
}
