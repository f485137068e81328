package dev.gangway.rpc;

import dev.gangway.backend.Backend;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.LimitedConnector;
import dev.gangway.p2p.P2pNode;
import dev.gangway.path.IpnsName;
import dev.gangway.pins.Pinner;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.Publications;
import dev.gangway.server.Connectors;
import dev.gangway.server.HandlerSwitch;
import dev.gangway.server.Listener;
import dev.gangway.sites.Sites;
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
import org.eclipse.jetty.server.Server;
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
   * @param pinning gives the backend that the paths of pins are resolved by
   * @param forget drops what is cached of a name
   * @param self describes this peer
   */
  public record Parts(
      BlockStore store,
      Path spools,
      Keys keys,
      OwnNames names,
      Publications publications,
      Sites sites,
      Backend backend,
      Supplier<Backend> pinning,
      Pinner pinner,
      ContentPolicy policy,
      Consumer<IpnsName> forget,
      Self self) {}

  /**
   * Describes this gateway as a peer. If {@code offline}, it dials nobody. Unless {@code
   * ownsIdentity}, it has a temporary peer ID.
   */
  public record Self(
      String agent,
      P2pNode p2p,
      boolean offline,
      boolean ownsIdentity,
      Supplier<String> gatewayUrl) {}

  private final InetSocketAddress address;
  private final HttpConnections connections;
  private final Listener listener;

  /** Opens no socket yet. */
  public RpcServer(InetSocketAddress address, HttpConnections connections, boolean reusePort) {
    this.address = address;
    this.connections = connections;
    QueuedThreadPool threads = new QueuedThreadPool(8, 2);
    threads.setName("gangway-rpc");
    threads.setStopTimeout(1000);
    this.listener = new Listener(new Server(threads), connections.rpc(), reusePort);
  }

  public Listener listener() {
    return listener;
  }

  /** Builds the handler for an API. {@code token} is the operator's secret. */
  public HandlerSwitch.Version prepare(RpcApi api, Parts parts, Optional<String> token)
      throws IOException {
    return listener.prepare(api.forAddress(parts, address, token), () -> {});
  }

  /** Listens until it is closed, and returns its URL. */
  public String listen() throws IOException {
    LimitedConnector connector =
        Connectors.operator(listener.jetty(), 64 << 10, connections, connections.rpc());
    connector.setIdleTimeout(IDLE_TIMEOUT.toMillis());
    String bound = listener.bind(connector, address, "--rpc");
    listener.start();
    return "http://" + bound + "/";
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
