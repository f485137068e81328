package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.http.Exchange;
import dev.gangway.internal.http.InFlight;
import dev.gangway.internal.http.Progress;
import dev.gangway.internal.http.Reply;
import dev.gangway.internal.page.Pages;
import dev.gangway.internal.render.ErrorRenderer;
import dev.gangway.internal.render.Renderers;
import dev.gangway.internal.wire.Utf8;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An IPFS HTTP gateway over a {@link Backend}. Map it to {@code /*}.
 *
 * <p>It reads the raw request URI, so the container must let through the paths that it would
 * otherwise call ambiguous, such as those with {@code %25} or {@code %5C}. When a response fails
 * after its first byte, the servlet throws, and the container must then abort the connection.
 */
@SuppressWarnings("serial") // Servlets are Serializable only by inheritance.
public final class GatewayServlet extends HttpServlet {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayServlet.class);
  private static final String METHODS = "GET, HEAD, OPTIONS";
  private static final Map<String, String> CORS =
      Map.of(
          "Access-Control-Allow-Origin",
          "*",
          "Access-Control-Allow-Methods",
          METHODS,
          "Access-Control-Allow-Headers",
          "Cache-Control, Content-Type, If-None-Match, If-Range, Range, User-Agent,"
              + " X-Requested-With",
          "Access-Control-Expose-Headers",
          "Content-Length, Content-Location, Content-Range, Etag, Ipfs-Uri, Retry-After,"
              + " X-Chunked-Output, X-Ipfs-Path, X-Ipfs-Roots, X-Stream-Output");

  private final GatewayConfig config;
  private final InFlight inFlight;
  private final Pipeline pipeline;
  private final ErrorRenderer errors;

  public GatewayServlet(Backend backend) {
    this(backend, GatewayConfig.defaults());
  }

  public GatewayServlet(Backend backend, GatewayConfig config) {
    Pages pages = new Pages();
    this.config = config;
    this.inFlight = new InFlight(config.maxRequests());
    this.pipeline = new Pipeline(backend, new Renderers(backend, pages));
    this.errors = new ErrorRenderer(pages, config.htmlErrors());
  }

  @Override
  public void init() {
    inFlight.start();
  }

  @Override
  public void destroy() {
    inFlight.close();
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    CORS.forEach(response::setHeader);
    Progress progress = new Progress(config.stallTimeout(), config.requestTimeout());
    Exchange exchange = new Exchange(request, response, progress);
    try {
      inFlight.admit(progress);
      switch (request.getMethod()) {
        case "GET", "HEAD" -> pipeline.serve(request, exchange);
        case "OPTIONS" -> exchange.send(new Reply(200).header("Allow", METHODS));
        default -> {
          response.setHeader("Allow", METHODS);
          throw new GatewayException(
                  Kind.BAD_REQUEST, "this gateway is read-only, and takes only " + METHODS)
              .withStatus(405);
        }
      }
    } catch (IOException | RuntimeException e) {
      fail(request, exchange, e);
    } finally {
      progress.end();
      inFlight.release(progress);
    }
  }

  private void fail(HttpServletRequest request, Exchange exchange, Exception thrown)
      throws IOException {
    GatewayException failure = ErrorRenderer.explain(exchange, thrown);
    String path = Utf8.printable(request.getRequestURI());
    if (exchange.isClientGone()) {
      LOG.debug("{}: the client left", path);
    } else if (failure.kind() == Kind.INTERNAL) {
      LOG.error("{}: {}", path, Utf8.printable(failure.getMessage()), failure.getCause());
    } else if (exchange.isCommitted()) {
      LOG.warn("{}: cut short: {}", path, Utf8.printable(failure.getMessage()));
    }
    if (exchange.isCommitted()) {
      throw new IOException("the response was cut short", failure);
    }
    errors.render(exchange, failure);
  }
}
