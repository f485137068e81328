package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import dev.gangway.servlet.internal.http.CommonHeaders;
import dev.gangway.servlet.internal.http.InFlightRequests;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseSettings;
import dev.gangway.servlet.internal.page.Pages;
import dev.gangway.servlet.internal.render.ErrorRenderer;
import dev.gangway.servlet.internal.render.Renderers;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.replay.ReplyCache;
import dev.gangway.servlet.internal.route.HostRouter;
import dev.gangway.servlet.internal.route.HostTable;
import dev.gangway.servlet.internal.route.PathRouter;
import dev.gangway.servlet.internal.route.Route;
import dev.gangway.servlet.internal.route.Router;
import dev.gangway.servlet.internal.route.TrustedProxies;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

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
  private final GatewayParts parts;
  private final HostRouter byHost;
  private final Optional<ReplayFinder> replays;

  public GatewayServlet(Backend backend) {
    this(backend, GatewayConfig.defaults());
  }

  public GatewayServlet(Backend backend, GatewayConfig config) {
    Pages pages = new Pages(config.menu());
    TrustedProxies proxies = new TrustedProxies(config.trustedProxies());
    ResponseLimits limits = config.responseLimits();
    ResponseSettings settings =
        new ResponseSettings(
            new CommonHeaders(
                config.corsOrigins(),
                config.headers(),
                config.gate().isPresent() ? Gate.HEADERS : List.of()),
            new OutputBufferPool(),
            limits.maxSize(),
            limits.maxRangedFile(),
            config.serverTiming(),
            config::redact);
    this.byHost =
        new HostRouter(
            new HostTable(config.hosts()),
            config.hostDefaults(),
            config.blockDomains(),
            proxies,
            backend);
    this.parts =
        new GatewayParts(
            config,
            proxies,
            settings,
            new RequestDeadline.Limits(
                config.stallTimeout(), config.requestTimeout(), limits.minClientRate()),
            new InFlightRequests(config.maxRequests()),
            new Pipeline(backend, config, new Renderers(pages, config.renderOptions())),
            new ErrorRenderer(pages, config.htmlErrors(), config.notFoundAdvice()));
    this.replays =
        config
            .revision()
            .flatMap(
                revision ->
                    backend
                        .inMemory()
                        .map(
                            view ->
                                new ReplayFinder(
                                    parts,
                                    new ReplyCache(
                                        revision, !config.renderOptions().encoders().isEmpty()),
                                    view)));
  }

  /**
   * Returns the response to a request if it can be made from memory alone, for a server to send on
   * its event loop. This method never blocks. See {@link GatewayConfig.Builder#replays}.
   */
  public Optional<Replay> replay(RequestHead request) {
    return replays.isPresent() ? replays.get().find(request) : Optional.empty();
  }

  /**
   * Returns the status with which a kind of failure is answered, for handlers beside the gateway.
   */
  public static int statusOf(GatewayException.Kind kind) {
    return ErrorRenderer.statusOf(kind);
  }

  @Override
  public void destroy() {
    parts.inFlight().close();
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    serve(request, response, this::routeByPath, Optional.empty());
  }

  HostRouter byHost() {
    return byHost;
  }

  /**
   * Answers a request, or returns false with the response untouched if it is not for the gateway.
   */
  boolean serve(
      HttpServletRequest request,
      HttpServletResponse response,
      Router router,
      Optional<Dispatch.OtherRoute> other)
      throws IOException {
    RequestHead head = new ServletRequestHead(request);
    Optional<Gate.Pass> pass = parts.passOf(head);
    return ServedRequest.serve(
        parts,
        request,
        response,
        new Dispatch(
            router,
            pass,
            replays.isPresent() ? replays.get().record(head, pass) : Recording.none(),
            other));
  }

  private Route routeByPath(HttpServletRequest request, Query query) {
    Route route = new PathRouter(parts.config().hostDefaults()).route(request, query);
    if (route instanceof Route.Elsewhere) {
      throw new GatewayException(
          Kind.NO_SUCH_PATH,
          "there is nothing at \""
              + request.getRequestURI()
              + "\"; content is under /ipfs/<cid> and /ipns/<name>");
    }
    return PathRouter.requireServed(route);
  }
}
