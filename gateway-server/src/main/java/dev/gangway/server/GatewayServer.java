package dev.gangway.server;

import dev.gangway.backend.Backend;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.LimitedConnector;
import dev.gangway.listener.ShortBodies;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.HostnameFilter;
import dev.gangway.store.BlockStore;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.io.ArrayByteBufferPool;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;

/** The gateway's listener. */
public final class GatewayServer implements Closeable {
  private static final Duration PROBE_LIMIT = Duration.ofSeconds(5);
  private static final String ROBOTS = "/robots.txt";

  /** What Jetty may keep in buffers that are not in use, on the heap and again off it. */
  private static final long IDLE_BUFFERS = Runtime.getRuntime().maxMemory() / 32;

  /**
   * What is served, and how. All of it can be changed while the listener runs.
   *
   * @param store what the home page lists
   * @param others further servlets by their paths
   * @param robots what to serve as {@code /robots.txt}
   * @param redirected says for which hosts a plain request is redirected to the HTTPS address, if
   *     any is
   */
  public record Routes(
      GatewayConfig config,
      Backend backend,
      BlockStore store,
      Map<String, HttpServlet> others,
      Optional<Path> robots,
      Optional<ApiHost> api,
      Optional<Predicate<String>> redirected,
      Optional<AccessLog> log,
      Duration idleTimeout) {}

  private final Optional<Https> tls;
  private final HttpConnections connections;
  private final WorkerPool workers = new WorkerPool();
  private final Listener listener;
  private volatile Optional<AccessLog> log = Optional.empty();
  private volatile Duration idleTimeout = Duration.ZERO;
  private volatile String url = "";
  private volatile Optional<String> httpsUrl = Optional.empty();

  /** Opens no socket yet. */
  public GatewayServer(Optional<Https> tls, HttpConnections connections, boolean reusePort) {
    this.tls = tls;
    this.connections = connections;
    Server jetty =
        new Server(
            workers,
            null,
            // HTTP/2 takes a buffer of the maximum size for every response's headers, so the pool
            // must keep that size.
            new ArrayByteBufferPool(
                0,
                2 << 10,
                Connectors.MAX_RESPONSE_HEAD,
                Integer.MAX_VALUE,
                IDLE_BUFFERS,
                IDLE_BUFFERS));
    jetty.setErrorHandler(
        new PlainErrorHandler(
            (request, response) -> log.ifPresent(each -> each.identify(request, response))));
    this.listener = new Listener(jetty, connections.gateway(), reusePort);
  }

  public Listener listener() {
    return listener;
  }

  /** Builds the handlers for some routes, which are served once the result is activated. */
  public HandlerSwitch.Version prepare(Routes routes) throws IOException {
    Admission admission = new Admission(routes.config());
    Handler gateway = servlets(routes, admission);
    Handler bounded =
        new ShortBodies(
            connections.gateway(),
            tls.map(https -> besideTls(https, routes, admission, gateway)).orElse(gateway));
    Handler all =
        routes
            .api()
            .map(host -> host.inFrontOf(bounded, admission, tls.isPresent()))
            .orElse(bounded);
    return listener.prepare(
        routes.log().map(each -> each.identifying(all)).orElse(all), () -> adopt(routes));
  }

  /** Listens until it is closed. Some routes must be active. */
  public void listen(InetSocketAddress address) throws IOException {
    Optional<InetSocketAddress> beside = tls.flatMap(Https::address);
    if (beside.isPresent()) {
      httpsUrl =
          Optional.of(
              "https://" + listener.bind(newConnector(tls), beside.get(), "--https-listen") + "/");
    }
    Optional<Https> own = tls.filter(unused -> beside.isEmpty());
    url =
        (own.isPresent() ? "https://" : "http://")
            + listener.bind(newConnector(own), address, "--listen")
            + "/";
    listener.start();
  }

  /** Returns the URL of the root. */
  public String url() {
    return url;
  }

  /** Returns the URL of the HTTPS address, if there is one beside the plain address. */
  public Optional<String> httpsUrl() {
    return httpsUrl;
  }

  /**
   * Returns why requests cannot be served, if they cannot. A server that is stopping reports no
   * fault.
   */
  public Optional<String> fault() {
    return listener.connectors().stream()
        .flatMap(connector -> ListenerProbe.fault(connector, PROBE_LIMIT).stream())
        .findFirst()
        .filter(fault -> listener.isServing());
  }

  public void reopenLog() {
    log.ifPresent(AccessLog::reopen);
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }

  /**
   * Builds and discards a Jetty server, so that its classes are loaded before the real one starts.
   */
  public static void preload() {
    new ServerConnector(new Server(), Connectors.protocols(Optional.empty(), () -> false))
        .getServer()
        .setHandler(new ServletContextHandler("/"));
  }

  private void adopt(Routes routes) {
    log = routes.log();
    listener.jetty().setRequestLog(routes.log().orElse(null));
    workers.allow(routes.config().maxRequests());
    idleTimeout = routes.idleTimeout();
    listener.connectors().forEach(connector -> connector.setIdleTimeout(idleTimeout.toMillis()));
  }

  /** Adds the handlers that HTTPS needs on the plain address: ACME challenges, and the redirect. */
  private Handler besideTls(Https https, Routes routes, Admission admission, Handler gateway) {
    return new ChallengeHandler(
        https.challenges(),
        routes
            .redirected()
            .<Handler>map(
                hosts -> new HttpsRedirectHandler(hosts, this::httpsPort, admission, gateway))
            .orElse(gateway));
  }

  /** The HTTPS connector is the first in the list, since it is opened first. */
  private int httpsPort() {
    return listener.connectors().get(0).getLocalPort();
  }

  private LimitedConnector newConnector(Optional<Https> secure) {
    LimitedConnector connector = Connectors.gateway(listener.jetty(), secure, connections);
    connector.setIdleTimeout(idleTimeout.toMillis());
    return connector;
  }

  private static Handler servlets(Routes routes, Admission admission) throws IOException {
    ServletContextHandler context = new ServletContextHandler("/");
    context.getServletHandler().setDecodeAmbiguousURIs(true);
    GatewayServlet gateway = new GatewayServlet(routes.backend(), routes.config());
    HostnameFilter hosts = new HostnameFilter(gateway, GatewayServer::formatOfOtherRoute);
    for (Filter filter :
        List.of(hosts, new HomeFilter(routes.store(), routes.backend(), routes.config().menu()))) {
      context
          .addFilter(filter, "/*", EnumSet.of(DispatcherType.REQUEST, DispatcherType.ASYNC))
          .setAsyncSupported(true);
    }
    context.addServlet(gateway, "/*").setAsyncSupported(true);
    routes
        .others()
        .forEach((path, servlet) -> context.addServlet(servlet, path).setAsyncSupported(true));
    if (routes.robots().isPresent()) {
      context.addServlet(new RobotsServlet(routes.robots().get()), ROBOTS).setAsyncSupported(true);
    }
    return new EventLoopHandler(
        gateway, routes.log().isPresent(), new ConnectHandler(hosts, admission, context));
  }

  /**
   * Returns the {@code format} label in the metrics for a request to the home page, robots.txt or
   * the routing API. Returns nothing for a request to the gateway's servlet.
   */
  private static Optional<String> formatOfOtherRoute(HttpServletRequest request) {
    String mapping = request.getHttpServletMapping().getPattern();
    if (mapping.equals(ROBOTS) || HomeFilter.takes(request)) {
      return Optional.of("default");
    }
    return mapping.equals("/*") ? Optional.empty() : Optional.of("routing");
  }
}
