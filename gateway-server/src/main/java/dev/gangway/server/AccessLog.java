package dev.gangway.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.net.Subnet;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.token.Redaction;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Report;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.RequestLog;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Writes a line to the access log for each request. */
public final class AccessLog implements RequestLog, Closeable {
  private static final DateTimeFormatter COMMON_TIME =
      DateTimeFormatter.ofPattern("dd/MMM/uuuu:HH:mm:ss Z", Locale.US).withZone(ZoneOffset.UTC);

  private final LogFile file;
  private final AccessLogFormat format;
  private final GatewayConfig config;

  /** {@code target} is a file, or {@code -} for standard output. */
  public AccessLog(String target, AccessLogFormat format, GatewayConfig config) throws IOException {
    this.file = new LogFile(target);
    this.format = format;
    this.config = config;
  }

  @Override
  public void log(Request request, Response response) {
    file.add(
        switch (format) {
          case COMMON -> (common(request, response) + "\n").getBytes(UTF_8);
          case VHOST_COMBINED ->
              (hostAndPort(request)
                      + " "
                      + common(request, response)
                      + " "
                      + quoted(request, "Referer")
                      + " "
                      + quoted(request, "User-Agent")
                      + "\n")
                  .getBytes(UTF_8);
          case JSON -> json(request, response);
        });
  }

  /** Sends the request's ID with its response, if the log will have that ID. */
  void identify(Request request, Response response) {
    if (format == AccessLogFormat.JSON) {
      RequestIds.send(request, response, this::isFromTrustedProxy);
    }
  }

  /** Returns a handler that calls {@link #identify} for each request, and then {@code next}. */
  Handler identifying(Handler next) {
    return new Handler.Wrapper(next) {
      @Override
      public boolean handle(Request request, Response response, Callback callback)
          throws Exception {
        identify(request, response);
        return super.handle(request, response, callback);
      }
    };
  }

  void reopen() {
    file.reopen();
  }

  @Override
  public void close() {
    file.close();
  }

  private String common(Request request, Response response) {
    return client(request)
        + " - - ["
        + COMMON_TIME.format(time(request))
        + "] \""
        + Percent.toAscii(request.getMethod())
        + " "
        + target(request)
        + " "
        + request.getConnectionMetaData().getProtocol()
        + "\" "
        + status(request, response)
        + " "
        + bytes(response);
  }

  private byte[] json(Request request, Response response) {
    Optional<Report> report = RequestNotes.reportOf(request);
    Optional<Outcome> outcome = report.map(Report::outcome);
    long nanos = System.nanoTime() - request.getBeginNanoTime();
    int status = status(request, response);
    return Json.line(
        Json.fields(
            "time", time(request),
            "id", RequestIds.of(request, this::isFromTrustedProxy),
            "client", client(request),
            "token", RequestNotes.tokenOf(request),
            "host", host(request),
            "method", request.getMethod(),
            "path", target(request),
            "content", report.flatMap(Report::content).map(Redaction::ofText),
            "protocol", request.getConnectionMetaData().getProtocol(),
            "status", status,
            "bytes", bytes(response),
            "cache",
                report
                    .map(Report::lookup)
                    .filter(lookup -> lookup != Report.Lookup.NONE)
                    .map(lookup -> lookup == Report.Lookup.HIT ? "hit" : "miss"),
            "source", report.flatMap(Report::source).map(Redaction::ofSources),
            "firstByteMillis",
                Optional.of(millis(outcome.map(each -> each.firstByte().toNanos()).orElse(nanos)))
                    .filter(unused -> status != 499),
            "millis", millis(nanos),
            "cut", outcome.map(Outcome::cut).orElse(false),
            "cause",
                RequestNotes.causeOf(request)
                    .map(Redaction::ofSources)
                    .or(
                        () ->
                            Optional.of(HttpStatus.getMessage(status))
                                .filter(unused -> status >= 400)),
            "referer", header(request, "Referer"),
            "userAgent", header(request, "User-Agent")));
  }

  private static double millis(long nanos) {
    return Math.round(nanos / 1e3) / 1e3;
  }

  /**
   * Jetty may set a status of its own for a request whose connection has broken, so the servlet's
   * counts.
   */
  private static int status(Request request, Response response) {
    return RequestNotes.reportOf(request)
        .map(report -> report.outcome().status())
        .orElseGet(response::getStatus);
  }

  private boolean isFromTrustedProxy(Request request) {
    return Subnet.parseAddress(Request.getRemoteAddr(request))
        .filter(
            peer -> config.trustedProxies().stream().anyMatch(proxies -> proxies.contains(peer)))
        .isPresent();
  }

  private String client(Request request) {
    return config.clientAddress(
        Request.getRemoteAddr(request), request.getHeaders().getValuesList("X-Forwarded-For"));
  }

  /**
   * Returns the host that the request was routed by: {@code X-Forwarded-Host} from a trusted proxy,
   * and otherwise {@code Host}.
   */
  private Optional<String> host(Request request) {
    String hosts = String.join(",", request.getHeaders().getValuesList("X-Forwarded-Host"));
    String forwarded = hosts.substring(hosts.lastIndexOf(',') + 1).strip();
    return !forwarded.isEmpty() && isFromTrustedProxy(request)
        ? Optional.of(forwarded)
        : header(request, "Host")
            .or(() -> Optional.ofNullable(request.getHttpURI().getAuthority()));
  }

  private String hostAndPort(Request request) {
    String host = Percent.toAscii(host(request).filter(name -> !name.isEmpty()).orElse("-"));
    return host.matches(".*:\\d+") ? host : host + ":" + Request.getLocalPort(request);
  }

  private static Instant time(Request request) {
    return Instant.ofEpochMilli(Request.getTimeStamp(request));
  }

  /**
   * Returns the path and query percent-encoded, so that a client cannot end a field or a line with
   * a quote or a line break.
   */
  private static String target(Request request) {
    return Percent.toAscii(
        Redaction.ofUrl(Objects.requireNonNullElse(request.getHttpURI().getPathQuery(), "-")));
  }

  private static String quoted(Request request, String header) {
    return '"'
        + header(request, header)
            .map(value -> Percent.toAscii(value).replace("%20", " "))
            .orElse("-")
        + '"';
  }

  private static long bytes(Response response) {
    return Math.max(0, Response.getContentBytesWritten(response));
  }

  private static Optional<String> header(Request request, String name) {
    return Optional.ofNullable(request.getHeaders().get(name)).map(Redaction::ofUrl);
  }
}
