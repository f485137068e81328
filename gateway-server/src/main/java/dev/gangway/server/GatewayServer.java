package dev.gangway.server;

import dev.gangway.backend.Backend;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.RequestCounter;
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
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.io.ArrayByteBufferPool;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;

/** The gateway's listener. */
public final class GatewayServer implements Closeable {

  private static final Duration PROBE_LIMIT = Duration.ofSeconds(5);
  private static final String ROBOTS = "/robots.txt";

  /**
   * How to listen.
   *
   * @param stopTimeout how long responses may take to finish when it is closed
   * @param accessLog a file, or {@code -} for standard output
   * @param robots what to serve as {@code /robots.txt}
   */
  public record Options(
      InetSocketAddress address,
      Duration idleTimeout,
      Duration stopTimeout,
      Optional<String> accessLog,
      AccessLogFormat logFormat,
      Optional<Path> robots,
      HttpConnections connections) {}

  /** What Jetty may keep in buffers that are not in use, on the heap and again off it. */
  private static final long IDLE_BUFFERS = Runtime.getRuntime().maxMemory() / 32;

  private final Options options;
  private final Server jetty;
  private final List<ServerConnector> connectors = new ArrayList<>();
  private final GracefulShutdown requests;
  private final Optional<AccessLog> log;
  private final String url;
  private final Optional<String> httpsUrl;
  private volatile boolean closing;

  private GatewayServer(
      Options options,
      Optional<Https> tls,
      GatewayConfig config,
      Backend backend,
      BlockStore store,
      Map<String, HttpServlet> others,
      Optional<ApiHost> api)
      throws IOException {
    this.options = options;
    this.jetty =
        new Server(
            new WorkerPool(config.maxRequests()),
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
    Handler gateway = handler(options, config, backend, store, others);
    Handler bounded =
        new ShortBodies(
            options.connections().gateway(),
            tls.map(https -> besideTls(https, config, gateway)).orElse(gateway));
    this.requests =
        new GracefulShutdown(
            options.connections().gateway(),
            api.map(host -> host.inFrontOf(bounded, new Admission(config), tls.isPresent()))
                .orElse(bounded));

    this.log =
        options.accessLog().isPresent()
            ? Optional.of(new AccessLog(options.accessLog().get(), options.logFormat(), config))
            : Optional.empty();
    log.ifPresent(jetty::setRequestLog);
    jetty.setHandler(
        new RequestCounter(
            new Handler.Wrapper(requests) {
              @Override
              public boolean handle(Request request, Response response, Callback callback)
                  throws Exception {
                log.ifPresent(each -> each.identify(request, response));
                return super.handle(request, response, callback);
              }
            }));
    jetty.setDynamic(false);
    jetty.setErrorHandler(
        new PlainErrorHandler(
            (request, response) -> log.ifPresent(each -> each.identify(request, response))));
    try {
      Optional<InetSocketAddress> beside = tls.flatMap(Https::address);
      Optional<Https> own = tls.filter(unused -> beside.isEmpty());
      this.httpsUrl =
          beside.isPresent()
              ? Optional.of(
                  "https://"
                      + Connectors.open(newConnector(tls), beside.get(), "--https-listen")
                      + "/")
              : Optional.empty();
      this.url =
          (own.isPresent() ? "https://" : "http://")
              + Connectors.listen(newConnector(own), options.address(), "--listen")
              + "/";
    } catch (IOException e) {
      log.ifPresent(AccessLog::close);
      throw e;
    }
  }

  /**
   * Listens until it is closed. {@code store} is what the home page lists, and {@code others} are
   * further servlets by their paths.
   */
  public static GatewayServer start(
      Options options,
      Optional<Https> tls,
      GatewayConfig config,
      Backend backend,
      BlockStore store,
      Map<String, HttpServlet> others,
      Optional<ApiHost> api)
      throws IOException {
    return new GatewayServer(options, tls, config, backend, store, others, api);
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
   * Returns why requests cannot be served, if they cannot. A server that is being closed reports no
   * fault.
   */
  public Optional<String> fault() {
    return connectors.stream()
        .flatMap(connector -> ListenerProbe.fault(connector, PROBE_LIMIT).stream())
        .findFirst()
        .filter(fault -> !closing);
  }

  public void reopenLog() {
    log.ifPresent(AccessLog::reopen);
  }

  /** Takes no more requests, lets those under way finish, and stops. */
  @Override
  public void close() throws IOException {
    closing = true;
    try {
      requests.drain(connectors, options.stopTimeout());
      Connectors.stop(jetty);
    } finally {
      log.ifPresent(AccessLog::close);
    }
  }

  /**
   * Builds and discards a Jetty server, so that its classes are loaded before the real one starts.
   */
  public static void preload() {
    new ServerConnector(new Server(), Connectors.protocols(Optional.empty(), () -> false))
        .getServer()
        .setHandler(new ServletContextHandler("/"));
  }

  /** Adds the handlers that HTTPS needs on the plain address: ACME challenges, and the redirect. */
  private Handler besideTls(Https https, GatewayConfig config, Handler gateway) {
    return new ChallengeHandler(
        https.challenges(),
        https
            .redirected()
            .<Handler>map(
                hosts ->
                    new HttpsRedirectHandler(
                        hosts, this::httpsPort, new Admission(config), gateway))
            .orElse(gateway));
  }

  /** The HTTPS connector is the first in the list, since it is opened first. */
  private int httpsPort() {
    return connectors.get(0).getLocalPort();
  }

  private ServerConnector newConnector(Optional<Https> tls) {
    ServerConnector connector = Connectors.gateway(jetty, tls, options.connections());
    connector.setIdleTimeout(options.idleTimeout().toMillis());
    connectors.add(connector);
    return connector;
  }

  private static Handler handler(
      Options options,
      GatewayConfig config,
      Backend backend,
      BlockStore store,
      Map<String, HttpServlet> others)
      throws IOException {
    ServletContextHandler context = new ServletContextHandler("/");
    context.getServletHandler().setDecodeAmbiguousURIs(true);
    GatewayServlet gateway = new GatewayServlet(backend, config);
    HostnameFilter hosts = new HostnameFilter(gateway, GatewayServer::formatOfOtherRoute);
    for (Filter filter : List.of(hosts, new HomeFilter(store, backend, config.menu()))) {
      context
          .addFilter(filter, "/*", EnumSet.of(DispatcherType.REQUEST, DispatcherType.ASYNC))
          .setAsyncSupported(true);
    }
    context.addServlet(gateway, "/*").setAsyncSupported(true);

    others.forEach((path, servlet) -> context.addServlet(servlet, path).setAsyncSupported(true));
    if (options.robots().isPresent()) {
      context.addServlet(new RobotsServlet(options.robots().get()), ROBOTS).setAsyncSupported(true);
    }
    return new EventLoopHandler(
        gateway,
        options.accessLog().isPresent(),
        new ConnectHandler(hosts, new Admission(config), context));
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
