package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import dev.gangway.web.Endpoint;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.net.ssl.SSLHandshakeException;
import org.apache.commons.lang3.StringUtils;

/** Calls the {@code site/} commands of another Gangway's RPC API. */
record SiteClient(Endpoint server, Optional<String> token, Optional<String> key) {
  private static final int CONNECT_MILLIS = 15_000;

  /** The server checks and pins a whole site before it answers. */
  private static final int ANSWER_MILLIS = 30 * 60_000;

  private static final int MAX_ANSWER = 16 << 20;

  /** Writes the one file of a call. */
  interface Upload {
    void writeTo(OutputStream out) throws IOException;
  }

  /** Thrown when the server lacks a block of the DAG that it was asked to publish. */
  static final class NotWhole extends IOException {
    private static final long serialVersionUID = 1L;

    NotWhole(String message) {
      super(message);
    }
  }

  SiteReport versions() throws IOException {
    return call("versions", Query.EMPTY, Optional.empty(), SiteReport::of);
  }

  SiteReport rollBack(Optional<String> version) throws IOException {
    return call(
        "rollback",
        version.map(word -> Query.EMPTY.with("arg", word)).orElse(Query.EMPTY),
        Optional.empty(),
        SiteReport::of);
  }

  /** Returns those of some blocks that the server lacks. */
  List<Cid> missing(List<Cid> blocks) throws IOException {
    byte[] lines =
        Utf8.encode(blocks.stream().map(Cid::toString).collect(Collectors.joining("\n")));
    Set<String> missing =
        call(
            "missing",
            Query.EMPTY,
            Optional.of(out -> out.write(lines)),
            answer -> Set.copyOf(answer.list("missing", String.class)));
    return blocks.stream().filter(cid -> missing.contains(cid.toString())).toList();
  }

  SiteReport deploy(Query options, Upload car) throws IOException {
    return call("deploy", options, Optional.of(car), SiteReport::of);
  }

  @Override
  public String toString() {
    return server.toString();
  }

  private <T> T call(
      String command, Query options, Optional<Upload> upload, Function<Json, T> reader)
      throws IOException {
    Query query = key.map(label -> options.with("key", label)).orElse(options);
    HttpURLConnection call =
        (HttpURLConnection)
            URI.create(server + "/api/v0/site/" + command + query.toSuffix())
                .toURL()
                .openConnection();
    call.setRequestMethod("POST");
    call.setInstanceFollowRedirects(false);
    call.setConnectTimeout(CONNECT_MILLIS);
    call.setReadTimeout(ANSWER_MILLIS);
    call.setRequestProperty("Accept", "application/json");
    // No call is ever repeated, so none may go to a connection that a proxy has closed meanwhile.
    call.setRequestProperty("Connection", "close");
    token.ifPresent(secret -> call.setRequestProperty("Authorization", "Bearer " + secret));
    byte[] body;
    try {
      send(call, upload);
      try (InputStream answer =
          call.getResponseCode() < 400 ? call.getInputStream() : call.getErrorStream()) {
        body = answer == null ? new byte[0] : answer.readNBytes(MAX_ANSWER);
      }
    } catch (UnknownHostException | ConnectException | SSLHandshakeException e) {
      throw new IOException(
          server
              + " cannot be reached: "
              + (e instanceof UnknownHostException ? "its name is not known" : e.getMessage()),
          e);
    } catch (IOException e) {
      call.disconnect();
      throw new IOException(
          "the connection to "
              + server
              + " has failed: "
              + ErrorMessages.describe(e)
              + (command.matches("deploy|rollback")
                  ? "; \"gangway versions --to\" shows which version is live"
                  : ""),
          e);
    }
    try {
      if (call.getResponseCode() == 200) {
        return reader.apply(Json.parse(body));
      }
      throw failure(call.getResponseCode(), body);
    } catch (IllegalArgumentException notOurs) {
      throw notGangway(call.getResponseCode());
    }
  }

  /**
   * If the upload fails half-way, its last boundary is never sent, so the server takes none of it.
   */
  private static void send(HttpURLConnection call, Optional<Upload> upload) throws IOException {
    String boundary = UUID.randomUUID().toString();
    call.setDoOutput(true);
    // In a streaming mode the JDK never repeats a request, which would roll a site back twice.
    call.setChunkedStreamingMode(64 << 10);
    call.setRequestProperty(
        "Content-Type",
        upload.isPresent()
            ? "multipart/form-data; boundary=" + boundary
            : "application/octet-stream");
    OutputStream out = call.getOutputStream();
    if (upload.isPresent()) {
      out.write(
          Utf8.encode(
              "--"
                  + boundary
                  + "\r\n"
                  + "Content-Disposition: form-data; name=\"file\"; filename=\"upload\"\r\n"
                  + "Content-Type: application/octet-stream\r\n\r\n"));
      upload.get().writeTo(out);
      out.write(Utf8.encode("\r\n--" + boundary + "--\r\n"));
    }
    out.close();
  }

  private IOException failure(int status, byte[] body) {
    String text = StringUtils.abbreviate(Utf8.decode(body).strip(), 500);
    return switch (status) {
      case 401, 403 ->
          new IOException(
              server
                  + " refuses "
                  + (token.isPresent()
                      ? "the token in GANGWAY_TOKEN" + (text.isEmpty() ? "" : ": " + text)
                      : "a call with no token; set GANGWAY_TOKEN"));
      case 409 -> new NotWhole(server + " says: " + text);
      case 413 ->
          new IOException(
              "a proxy in front of "
                  + server
                  + " refuses so large an upload; raise its limit, such as nginx's"
                  + " client_max_body_size");
      case 422 -> new Sites.Refused(Json.parse(body).list("refused", String.class));
      case 500 -> new IOException(server + " says: " + Json.parse(body).text("Message"));
      case 400, 429, 502, 503, 504 ->
          new IOException(
              server
                  + " answered "
                  + status
                  + ": "
                  + (text.contains("is not supported by Gangway, which has")
                      ? "its Gangway is too old for this"
                      : text));
      default -> notGangway(status);
    };
  }

  private IOException notGangway(int status) {
    return new IOException(
        server
            + " answered "
            + status
            + ", and is not the --rpc address or the --api-host of a Gangway");
  }
}
