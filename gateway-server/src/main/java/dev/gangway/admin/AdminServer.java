package dev.gangway.admin;

import dev.gangway.listener.ConnectionTable;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.RequestCounter;
import dev.gangway.listener.ShortBodies;
import dev.gangway.server.Connectors;
import dev.gangway.server.Tokens;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin listener. It has threads of its own, so it answers however busy the gateway is. */
public final class AdminServer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(AdminServer.class);

  /** In the data directory, where commands look for the running server. */
  public static final String ADDRESS_FILE = "admin-address";

  /**
   * How to listen.
   *
   * @param anyPort whether another port will do if that of the address is taken
   * @param hosts further names that it answers to
   * @param data the directory in which to say where it listens
   */
  public record Options(
      InetSocketAddress address,
      boolean anyPort,
      Optional<String> token,
      List<String> hosts,
      Optional<Path> data,
      HttpConnections connections) {}

  private final Server jetty;
  private final AdminHandler handler;
  private final String address;
  private final Optional<Path> addressFile;

  private AdminServer(
      Server jetty, AdminHandler handler, String address, Optional<Path> addressFile) {
    this.jetty = jetty;
    this.handler = handler;
    this.address = address;
    this.addressFile = addressFile;
  }

  /** Listens until it is closed. */
  public static AdminServer start(Options options, AdminRoutes routes) throws IOException {
    try {
      return listen(options, options.address(), routes);
    } catch (IOException e) {
      if (!options.anyPort()) {
        throw e;
      }
      String host = options.address().getHostString();
      LOG.info(
          "{}:{} is taken, so the admin address has another port",
          host,
          options.address().getPort());
      return listen(options, InetSocketAddress.createUnresolved(host, 0), routes);
    }
  }

  public String url() {
    return "http://" + address + "/";
  }

  @Override
  public void close() throws IOException {
    try {
      if (addressFile.isPresent()) {
        Files.deleteIfExists(addressFile.get());
      }
    } finally {
      try (handler) {
        Connectors.stop(jetty);
      }
    }
  }

  private static AdminServer listen(Options options, InetSocketAddress address, AdminRoutes routes)
      throws IOException {
    Optional<String> token = options.token();
    Tokens.requireBeyondLoopback("admin", address, token, "admin-token");
    QueuedThreadPool threads = new QueuedThreadPool(8, 2);
    threads.setName("gangway-admin");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    List<String> hosts =
        Stream.concat(options.hosts().stream(), Stream.of(address.getHostString())).toList();
    AdminHandler handler = new AdminHandler(new AdminAuth(hosts, token), routes);
    ConnectionTable table = options.connections().admin();
    jetty.setHandler(new RequestCounter(new ShortBodies(table, handler)));
    jetty.setErrorHandler(AdminHandler::sendError);
    String bound =
        Connectors.listen(
            Connectors.operator(jetty, 8 << 10, options.connections(), table), address, "--admin");
    Optional<Path> file = options.data().map(data -> data.resolve(ADDRESS_FILE));
    file.ifPresent(place -> writeAddress(place, bound));
    return new AdminServer(jetty, handler, bound, file);
  }

  private static void writeAddress(Path file, String address) {
    try {
      Files.writeString(file, address + "\n");

    } catch (IOException e) {
      LOG.warn(
          "{} cannot be written, so \"gangway peers\" needs --admin: {}", file, e.getMessage());
    }
  }
}
