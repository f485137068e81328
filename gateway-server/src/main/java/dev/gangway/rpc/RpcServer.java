package dev.gangway.rpc;

import dev.gangway.backend.Backend;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.RequestCounter;
import dev.gangway.p2p.P2pNode;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.Publications;
import dev.gangway.server.Connectors;
import dev.gangway.store.BlockStore;
import dev.gangway.traffic.ContentPolicy;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** The listener of the RPC API. It has threads of its own. */
public final class RpcServer implements Closeable {
  /**
   * The timeout is long because a client may be uploading the output of a program that is slow to
   * start.
   */
  static final Duration IDLE_TIMEOUT = Duration.ofMinutes(5);

  /**
   * What the calls work on.
   *
   * @param spools the folder in which uploads wait until they are whole
   * @param pinning gives the backend that pins are fetched from
   * @param forget drops what is cached of a name
   * @param self describes this peer
   */
  public record Parts(
      BlockStore store,
      Path spools,
      Keys keys,
      OwnNames names,
      Publications publications,
      Backend backend,
      Supplier<Backend> pinning,
      ContentPolicy policy,
      Consumer<IpnsName> forget,
      Self self) {}

  /**
   * Describes this gateway as a peer. If {@code offline}, it dials nobody. Unless {@code
   * ownsIdentity}, it has a temporary peer ID.
   */
  public record Self(String agent, P2pNode p2p, boolean offline, boolean ownsIdentity) {}

  private final Server jetty;

  private final String address;

  private RpcServer(Server jetty, String address) {
    this.jetty = jetty;

    this.address = address;
  }

  /** Listens until it is closed. */
  public static RpcServer start(
      InetSocketAddress address, Optional<String> token, HttpConnections connections, RpcApi api)
      throws IOException {
    Handler handler = api.forAddress(address, token);
    QueuedThreadPool threads = new QueuedThreadPool(8, 2);
    threads.setName("gangway-rpc");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    jetty.setHandler(new RequestCounter(handler));
    ServerConnector connector =
        Connectors.operator(jetty, 64 << 10, connections, connections.rpc());
    connector.setIdleTimeout(IDLE_TIMEOUT.toMillis());
    return new RpcServer(jetty, Connectors.listen(connector, address, "--rpc"));
  }

  public String url() {
    return "http://" + address + "/";
  }

  @Override
  public void close() throws IOException {
    Connectors.stop(jetty);
  }
}
