package dev.gangway.server;

import dev.gangway.app.Closer;
import dev.gangway.app.Station;
import dev.gangway.config.LimitSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.HostnameFilter;
import dev.gangway.tls.ReloadingCertificate;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.DispatcherType;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.Optional;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** The gateway's listener. */
public final class GatewayServer {

  /** Threads beyond one for each request, so that requests past the limit can still be refused. */
  private static final int SPARE_THREADS = 64;

  private GatewayServer() {}

  /** Listens until {@code resources} is closed, and returns the URL of the root. */
  public static String start(
      Settings settings, Station station, Supervisor supervisor, Closer resources)
      throws IOException {
    GatewayConfig config =
        Wiring.gateway(settings).policy(station.node().policy()).supervisor(supervisor).build();
    QueuedThreadPool threads = new QueuedThreadPool(config.maxRequests() + SPARE_THREADS, 8);
    threads.setName("gangway");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    Optional<ReloadingCertificate> tls = ReloadingCertificate.of(settings).map(resources::add);
    ServerConnector connector = Connectors.gateway(jetty, tls.map(ReloadingCertificate::context));
    connector.setIdleTimeout(settings.get(LimitSchema.IDLE_TIMEOUT).toMillis());

    GracefulShutdown requests = new GracefulShutdown(handler(settings, station, config));
    jetty.setHandler(requests);
    jetty.setErrorHandler(new PlainErrorHandler());
    Optional<String> log = settings.find(OperationSchema.ACCESS_LOG);
    if (log.isPresent()) {
      jetty.setRequestLog(
          resources.add(
              new AccessLog(
                  log.get(),
                  settings.get(OperationSchema.ACCESS_LOG_FORMAT).equals("json"),
                  config)));
    }

    String address =
        Connectors.listen(connector, settings.get(Schema.LISTEN), "--listen", resources);
    resources.add(() -> requests.drain(connector, settings.get(OperationSchema.STOP_TIMEOUT)));
    return (tls.isPresent() ? "https://" : "http://") + address + "/";
  }

  /** Makes, and drops, the parts of Jetty that are slow to make for the first time. */
  public static void preload() {
    Connectors.gateway(new Server(), Optional.empty())
        .getServer()
        .setHandler(new ServletContextHandler("/"));
  }

  private static ConnectHandler handler(Settings settings, Station station, GatewayConfig config)
      throws IOException {
    ServletContextHandler context = new ServletContextHandler("/");
    context.getServletHandler().setDecodeAmbiguousURIs(true);
    GatewayServlet gateway = new GatewayServlet(station.node().backend(), config);
    HostnameFilter hosts = new HostnameFilter(gateway);
    context.addFilter(
        new HomeFilter(station.store(), config.menu()), "/*", EnumSet.of(DispatcherType.REQUEST));
    context.addFilter(hosts, "/*", EnumSet.of(DispatcherType.REQUEST));
    context.addServlet(gateway, "/*");
    Optional<Path> robots = settings.find(PolicySchema.ROBOTS);
    if (robots.isPresent()) {
      context.addServlet(new RobotsServlet(robots.get()), "/robots.txt");
    }
    return new ConnectHandler(hosts, context);
  }
}
