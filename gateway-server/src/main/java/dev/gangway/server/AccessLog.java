package dev.gangway.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.servlet.GatewayConfig;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.RequestLog;
import org.eclipse.jetty.server.Response;

/** A line for each request, in the Common Log Format or as JSON. */
final class AccessLog implements RequestLog, Closeable {
  private static final DateTimeFormatter COMMON_TIME =
      DateTimeFormatter.ofPattern("dd/MMM/uuuu:HH:mm:ss Z", Locale.US).withZone(ZoneOffset.UTC);

  private final LogFile file;
  private final boolean json;
  private final GatewayConfig config;

  AccessLog(String target, boolean json, GatewayConfig config) throws IOException {
    this.file = new LogFile(target);
    this.json = json;
    this.config = config;
  }

  @Override
  public void log(Request request, Response response) {
    Instant time = Instant.ofEpochMilli(Request.getTimeStamp(request));
    String client =
        config.clientAddress(
            Request.getRemoteAddr(request), request.getHeaders().getCSV("X-Forwarded-For", false));
    // Encoded, so that no quote or line break of the client's can end a field.
    String target =
        Percent.toAscii(Objects.requireNonNullElse(request.getHttpURI().getPathQuery(), "-"));
    long bytes = Math.max(0, Response.getContentBytesWritten(response));
    file.add(
        json
            ? Json.line(
                Json.fields(
                    "time",
                    time,
                    "client",
                    client,
                    "host",
                    header(request, "Host")
                        .or(() -> Optional.ofNullable(request.getHttpURI().getAuthority())),
                    "method",
                    request.getMethod(),
                    "path",
                    target,
                    "protocol",
                    request.getConnectionMetaData().getProtocol(),
                    "status",
                    response.getStatus(),
                    "bytes",
                    bytes,
                    "millis",
                    Math.round((System.nanoTime() - request.getBeginNanoTime()) / 1e3) / 1e3,
                    "referer",
                    header(request, "Referer"),
                    "userAgent",
                    header(request, "User-Agent")))
            : (client
                    + " - - ["
                    + COMMON_TIME.format(time)
                    + "] \""
                    + Percent.toAscii(request.getMethod())
                    + " "
                    + target
                    + " "
                    + request.getConnectionMetaData().getProtocol()
                    + "\" "
                    + response.getStatus()
                    + " "
                    + bytes
                    + "\n")
                .getBytes(UTF_8));
  }

  void reopen() {
    file.reopen();
  }

  @Override
  public void close() {
    file.close();
  }

  private static Optional<String> header(Request request, String name) {
    return Optional.ofNullable(request.getHeaders().get(name));
  }
}
