package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.http.CommonHeaders;
import dev.gangway.internal.http.Exchange;
import dev.gangway.internal.http.GatherBuffers;
import dev.gangway.internal.http.InFlight;
import dev.gangway.internal.http.Progress;
import dev.gangway.internal.http.Query;
import dev.gangway.internal.page.Pages;
import dev.gangway.internal.render.ErrorRenderer;
import dev.gangway.internal.render.Renderers;
import dev.gangway.internal.route.HostRouter;
import dev.gangway.internal.route.HostTable;
import dev.gangway.internal.route.PathRouter;
import dev.gangway.internal.route.Proxies;
import dev.gangway.internal.route.Route;
import dev.gangway.internal.route.Router;
import dev.gangway.internal.wire.Utf8;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An IPFS HTTP gateway over a {@link Backend}, for {@code /ipfs/*} and {@code /ipns/*}. On its own
 * it pays no heed to the host; a {@link HostnameFilter} adds subdomains and DNSLink sites.
 *
 * <p>It reads the raw request URI, so the container must let through the paths that it would
 * otherwise call ambiguous, such as those with {@code %25} or {@code %5C}. When a response fails
 * after its first byte, the servlet throws, and the container must then abort the connection.
 */
@SuppressWarnings("serial") // Servlets are Serializable only by inheritance.
public final class GatewayServlet extends HttpServlet {
  private static final Logger LOG = LoggerFactory.getLogger(GatewayServlet.class);

  private final GatewayConfig config;
  private final Proxies proxies;
  private final CommonHeaders commonHeaders;
  private final GatherBuffers buffers = new GatherBuffers();
  private final InFlight inFlight;
  private final HostRouter byHost;
  private final Pipeline pipeline;
  private final ErrorRenderer errors;

  public GatewayServlet(Backend backend) {
    this(backend, GatewayConfig.defaults());
  }

  public GatewayServlet(Backend backend, GatewayConfig config) {
    Pages pages = new Pages(config.menu());
    this.config = config;
    this.proxies = new Proxies(config.trustedProxies());
    this.commonHeaders = new CommonHeaders(config.corsOrigins(), config.headers());
    this.inFlight = new InFlight(config.maxRequests());
    this.byHost =
        new HostRouter(new HostTable(config.hosts()), config.hostDefaults(), proxies, backend);
    this.pipeline = new Pipeline(backend, new Renderers(backend, pages, config.convertCodecs()));
    this.errors = new ErrorRenderer(pages, config.htmlErrors());
  }

  @Override
  public void destroy() {
    inFlight.close();
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    serve(request, response, this::routeByPath);
  }

  HostRouter byHost() {
    return byHost;
  }

  /**
   * Answers a request, or returns false with the response untouched if it is not for the gateway.
   */
  boolean serve(HttpServletRequest request, HttpServletResponse response, Router router)
      throws IOException {
    Progress progress =
        new Progress(
            config.stallTimeout(), config.requestTimeout(), () -> config.hangUps().test(request));
    Exchange exchange = new Exchange(request, response, progress, commonHeaders, buffers);
    try {
      inFlight.admit(progress);
      return pipeline.serve(request, exchange, router);
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      fail(request, exchange, e);
      return true;
    } finally {
      progress.end();
      inFlight.release(progress);
    }
  }

  private Route routeByPath(HttpServletRequest request, Query query) {
    Route route = new PathRouter(config.hostDefaults()).route(request, query);
    if (route instanceof Route.Elsewhere) {
      throw new GatewayException(
          Kind.NO_SUCH_PATH,
          "there is nothing at \""
              + request.getRequestURI()
              + "\"; content is under /ipfs/<cid> and /ipns/<name>");
    }
    return PathRouter.requireServed(route, config.hostDefaults());
  }

  private void fail(HttpServletRequest request, Exchange exchange, Throwable thrown)
      throws IOException {
    GatewayException failure = ErrorRenderer.explain(exchange, thrown);
    if (!exchange.isClientGone() && (failure.kind() == Kind.INTERNAL || exchange.isCommitted())) {
      String event =
          Utf8.printable(
              proxies.client(request)
                  + " "
                  + request.getRequestURL()
                  + (exchange.isCommitted() ? ": cut short: " : ": ")
                  + failure.getMessage());
      LOG.warn("{}", event, failure.kind() == Kind.INTERNAL ? failure.getCause() : null);
    }
    if (exchange.isCommitted()) {
      throw new IOException("the response was cut short", failure);
    }
    errors.render(exchange, failure);
  }
}
