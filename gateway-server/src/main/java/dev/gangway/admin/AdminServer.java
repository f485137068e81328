package dev.gangway.admin;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Utf8;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.ShortBodies;
import dev.gangway.server.Connectors;
import dev.gangway.server.HandlerSwitch;
import dev.gangway.server.Listener;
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

  private final InetSocketAddress wanted;
  private final HttpConnections connections;
  private final Listener listener;
  private final AdminHandler.Pools pools = new AdminHandler.Pools();
  private volatile String address = "";

  /** Opens no socket yet. */
  public AdminServer(InetSocketAddress wanted, HttpConnections connections, boolean reusePort) {
    this.wanted = wanted;
    this.connections = connections;
    QueuedThreadPool threads = new QueuedThreadPool(8, 2);
    threads.setName("gangway-admin");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    jetty.setErrorHandler(AdminHandler::sendError);
    this.listener = new Listener(jetty, connections.admin(), reusePort);
  }

  public Listener listener() {
    return listener;
  }

  /**
   * Builds the handler for some routes. {@code hosts} are further host names that it answers to.
   */
  public HandlerSwitch.Version prepare(
      AdminRoutes routes, Optional<String> token, List<String> hosts) throws IOException {
    Tokens.requireBeyondLoopback("admin", wanted, token, "admin-token");
    AdminAuth auth =
        new AdminAuth(
            Stream.concat(hosts.stream(), Stream.of(wanted.getHostString())).toList(), token);
    return listener.prepare(
        new ShortBodies(connections.admin(), new AdminHandler(auth, routes, pools)), () -> {});
  }

  /**
   * Listens until it is closed. With {@code anyPort}, it takes a free port if its own is in use.
   */
  public void listen(boolean anyPort) throws IOException {
    try {
      address = bind(wanted);
    } catch (IOException e) {
      if (!anyPort) {
        throw e;
      }
      LOG.info(
          "{}:{} is taken, so the admin address has another port",
          wanted.getHostString(),
          wanted.getPort());
      address = bind(InetSocketAddress.createUnresolved(wanted.getHostString(), 0));
    }
    listener.start();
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
    try (pools) {
      listener.close();
    }
  }

  private String bind(InetSocketAddress socket) throws IOException {
    return listener.bind(
        Connectors.operator(listener.jetty(), 8 << 10, connections, connections.admin()),
        socket,
        "--admin");
  }
}
