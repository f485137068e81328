package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.servlet.internal.http.CommonHeaders;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.InFlightRequests;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseSettings;
import dev.gangway.servlet.internal.http.ResponseWriter;
import dev.gangway.servlet.internal.page.Pages;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.servlet.internal.render.Renderers;
import dev.gangway.servlet.internal.route.HostRouter;
import dev.gangway.servlet.internal.route.HostTable;
import dev.gangway.servlet.internal.route.PathRouter;
import dev.gangway.servlet.internal.route.Route;
import dev.gangway.servlet.internal.route.Router;
import dev.gangway.servlet.internal.route.TrustedProxies;
import dev.gangway.traffic.Supervisor;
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
  private final TrustedProxies proxies;
  private final ResponseSettings settings;
  private final RequestDeadline.Limits timeouts;
  private final InFlightRequests inFlight;
  private final HostRouter byHost;
  private final Pipeline pipeline;
  private final ErrorRenderer errors;

  public GatewayServlet(Backend backend) {
    this(backend, GatewayConfig.defaults());
  }

  public GatewayServlet(Backend backend, GatewayConfig config) {
    Pages pages = new Pages(config.menu());
    this.config = config;
    this.proxies = new TrustedProxies(config.trustedProxies());
    ResponseLimits limits = config.responseLimits();
    this.settings =
        new ResponseSettings(
            new CommonHeaders(config.corsOrigins(), config.headers()),
            new OutputBufferPool(),
            limits.maxSize(),
            limits.maxRangedFile(),
            config.serverTiming());
    this.timeouts =
        new RequestDeadline.Limits(
            config.stallTimeout(), config.requestTimeout(), limits.minClientRate());
    this.inFlight = new InFlightRequests(config.maxRequests());
    this.byHost =
        new HostRouter(new HostTable(config.hosts()), config.hostDefaults(), proxies, backend);
    this.pipeline =
        new Pipeline(backend, config.policy(), new Renderers(pages, config.convertCodecs()));
    this.errors = new ErrorRenderer(pages, config.htmlErrors(), config.notFoundAdvice());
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
    try (RequestBudget budget = RequestBudget.attach()) {
      return serve(
          request,
          response,
          router,
          new RequestDeadline(timeouts, budget, () -> config.hangUps().test(request)));
    }
  }

  private boolean serve(
      HttpServletRequest request,
      HttpServletResponse response,
      Router router,
      RequestDeadline deadline)
      throws IOException {
    Supervisor.Visit visit = config.supervisor().begin(proxies.client(request));
    ResponseWriter writer = new ResponseWriter(request, response, settings, deadline, visit);
    Exchange exchange = new Exchange(request, writer, settings, deadline);
    boolean ours = true;
    boolean cut = false;
    try {
      visit.admit();
      inFlight.admit(deadline);
      ours = pipeline.serve(request, exchange, router);
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      cut = exchange.isCommitted();
      fail(request, exchange, writer, e);
    } finally {
      deadline.end();
      inFlight.release(deadline);
      if (ours) {
        visit.end(writer.outcome(exchange.format(), cut));
      } else {
        visit.passOn();
      }
    }
    return ours;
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
    return PathRouter.requireServed(route);
  }

  private void fail(
      HttpServletRequest request, Exchange exchange, ResponseWriter writer, Throwable thrown)
      throws IOException {
    GatewayException failure = ErrorRenderer.explain(exchange, thrown);
    if (!writer.isClientGone() && (failure.kind() == Kind.INTERNAL || exchange.isCommitted())) {
      String event =
          Utf8.printable(
              proxies.client(request)
                  + " "
                  + request.getRequestURL()
                  + (exchange.isCommitted() ? ": cut short: " : ": ")
                  + ErrorRenderer.cause(failure));
      LOG.warn("{}", event, failure.kind() == Kind.INTERNAL ? failure.getCause() : null);
    }
    if (exchange.isCommitted()) {
      throw new IOException("the response was cut short", failure);
    }
    errors.render(exchange, failure);
  }
}
