package dev.gangway.routing;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.List;

/**
 * Passes a request to the routing API or the DNS API, adds CORS, and turns a failure into a status.
 */
@SuppressWarnings("serial") // Servlets are Serializable only by inheritance.
public final class RoutingServlet extends HttpServlet {
  private static final String DNS = "/dns-query";

  /**
   * The paths at which to map this servlet. On a site's own host, these paths still lead to the
   * site's files.
   */
  public static final List<String> PATHS = List.of("/routing/v1/*", DNS);

  private final RoutingApi routing;
  private final DnsLinkApi dns;
  private final GatewayConfig config;

  public RoutingServlet(RoutingApi routing, DnsLinkApi dns, GatewayConfig config) {
    this.routing = routing;
    this.dns = dns;
    this.config = config;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {

    String client =
        config.clientAddress(
            request.getRemoteAddr(), Collections.list(request.getHeaders("X-Forwarded-For")));

    ApiExchange exchange = new ApiExchange(request, response, client, config::redact);
    try {
      addHeaders(exchange);

      if (request.getMethod().equals("OPTIONS")) {
        response.setStatus(204);
        return;
      }
      config.gate().ifPresent(exchange::requireToken);
      if (request.getRequestURI().equals(DNS)) {
        dns.serve(exchange);
      } else {
        routing.serve(request.getRequestURI(), exchange);
      }
    } catch (GatewayException | IllegalArgumentException e) {
      fail(
          e instanceof GatewayException typed
              ? typed
              : new GatewayException(Kind.BAD_REQUEST, String.valueOf(e.getMessage()), e),
          response,
          exchange);
    }
  }

  private void addHeaders(ApiExchange exchange) {
    config.headers().forEach(exchange::with);
    boolean open = config.corsOrigins().contains("*");
    exchange
        .with("Vary", open ? "Accept" : "Accept, Origin")
        .with("X-Content-Type-Options", "nosniff");
    if (open || config.corsOrigins().contains(exchange.header("Origin"))) {
      exchange
          .with("Access-Control-Allow-Origin", open ? "*" : exchange.header("Origin"))
          .with("Access-Control-Allow-Methods", "GET, PUT, POST, OPTIONS")
          .with(
              "Access-Control-Allow-Headers",
              config.gate().isPresent()
                  ? "Accept, Content-Type, " + String.join(", ", Gate.HEADERS)
                  : "Accept, Content-Type");
    }
  }

  private static void fail(
      GatewayException failure, HttpServletResponse response, ApiExchange exchange)
      throws IOException {
    if (response.isCommitted()) {
      throw new IOException("the response was cut short", failure);
    }
    int status = failure.status().orElse(GatewayServlet.statusOf(failure.kind()));
    response.setStatus(status);
    if (status == 401) {
      exchange.with("WWW-Authenticate", "Bearer");
    }
    if (status == 429 || status > 501) {
      exchange.with(
          "Retry-After",
          Long.toString(failure.retryAfter().map(wait -> wait.toSeconds() + 1).orElse(5L)));
    }
    exchange.with("Cache-Control", "no-store").sendCause(failure);
  }
}
