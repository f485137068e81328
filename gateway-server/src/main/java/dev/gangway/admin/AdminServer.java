package dev.gangway.admin;

import dev.gangway.app.Closer;
import dev.gangway.app.Station;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Settings;
import dev.gangway.names.AddressSource;
import dev.gangway.server.Connectors;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin listener. It has threads of its own, so it answers however busy the gateway is. */
public final class AdminServer {
  private static final Logger LOG = LoggerFactory.getLogger(AdminServer.class);

  /** In the data directory, where commands look for the running server. */
  static final String ADDRESS_FILE = "admin-address";

  private final Settings settings;
  private final Station station;
  private final Alerts alerts;
  private final Metrics metrics;

  public AdminServer(Settings settings, Station station) {
    this.settings = settings;
    this.station = station;
    this.alerts = new Alerts(station);
    this.metrics = new Metrics(station, alerts, settings.all(OperationSchema.METRICS_LABEL));
  }

  /** Returns the clients' limits, with each request counted in the metrics. */
  public Supervisor supervisor() {
    return new MeteredSupervisor(station.clients(), metrics::record);
  }

  /** From now on {@code /ready} says no. */
  public void stopping() {
    alerts.stopping();
  }

  /**
   * Listens until {@code resources} is closed, and returns the URL. If the default port is taken,
   * any other will do.
   */
  public String start(Closer resources) throws IOException {
    Optional<InetSocketAddress> named = settings.find(OperationSchema.ADMIN);
    String address;
    try {
      address =
          listen(
              named.orElse(OperationSchema.ADMIN.parser().apply(OperationSchema.DEFAULT_ADMIN)),
              resources);
    } catch (IOException e) {
      if (named.isPresent()) {
        throw e;
      }
      LOG.info("{} is taken, so the admin address has another port", OperationSchema.DEFAULT_ADMIN);
      address = listen(InetSocketAddress.createUnresolved("127.0.0.1", 0), resources);
    }
    if (station.disk().isPresent()) {
      announce(address, resources);
    }
    return "http://" + address + "/";
  }

  private String listen(InetSocketAddress address, Closer resources) throws IOException {
    Optional<String> token = settings.find(OperationSchema.ADMIN_TOKEN);
    if (token.isEmpty()
        && AddressSource.evident(address.getHostString())
            .filter(InetAddress::isLoopbackAddress)
            .isEmpty()) {
      throw new IOException(
          "the admin address "
              + address.getHostString()
              + " is not on loopback, so it needs a token; set GANGWAY_ADMIN_TOKEN or"
              + " --admin-token");
    }
    QueuedThreadPool threads = new QueuedThreadPool(16, 2);
    threads.setName("gangway-admin");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    List<String> hosts =
        Stream.concat(
                settings.all(OperationSchema.ADMIN_HOST).stream(),
                Stream.of(address.getHostString()))
            .toList();
    jetty.setHandler(
        new AdminHandler(new AdminAuth(hosts, token), new AdminRoutes(station, alerts, metrics)));
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    return Connectors.listen(
        new ServerConnector(jetty, 0, 1, new HttpConnectionFactory(http)),
        address,
        "--admin",
        resources);
  }

  private void announce(String address, Closer resources) {
    Path file = station.data().resolve(ADDRESS_FILE);
    try {
      Files.writeString(file, address + "\n");
      resources.add(() -> Files.deleteIfExists(file));
    } catch (IOException e) {
      LOG.warn(
          "{} cannot be written, so \"gangway peers\" needs --admin: {}", file, e.getMessage());
    }
  }
}
