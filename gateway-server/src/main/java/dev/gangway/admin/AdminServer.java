package dev.gangway.admin;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Utf8;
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

  /**
   * How to listen.
   *
   * @param anyPort whether to take any free port if the address's own port is in use
   * @param hosts further host names that the listener answers to
   */
  public record Options(
      InetSocketAddress address,
      boolean anyPort,
      Optional<String> token,
      List<String> hosts,
      HttpConnections connections) {}

  private final Server jetty;
  private final AdminHandler handler;
  private final String address;

  private AdminServer(Server jetty, AdminHandler handler, String address) {
    this.jetty = jetty;
    this.handler = handler;
    this.address = address;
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

  /**
   * Writes the address to the file in which commands look for it. Closing the result deletes the
   * file.
   */
  public Closeable advertiseIn(Path file) throws IOException {
    DurableFiles.write(file, Utf8.encode(address + "\n"));
    return () -> Files.deleteIfExists(file);
  }

  @Override
  public void close() throws IOException {
    try (handler) {
      Connectors.stop(jetty);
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
    return new AdminServer(jetty, handler, bound);
  }
}
