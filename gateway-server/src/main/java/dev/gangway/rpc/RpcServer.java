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
import dev.gangway.server.Tokens;
import dev.gangway.store.BlockStore;
import dev.gangway.traffic.ContentPolicy;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
  private final RpcThreads calls;
  private final String address;

  private RpcServer(Server jetty, RpcThreads calls, String address) {
    this.jetty = jetty;
    this.calls = calls;
    this.address = address;
  }

  /** Listens until it is closed. */
  public static RpcServer start(
      InetSocketAddress address, Optional<String> token, HttpConnections connections, Parts parts)
      throws IOException {
    Tokens.requireBeyondLoopback("RPC", address, token, "rpc-token");
    QueuedThreadPool threads = new QueuedThreadPool(8, 2);
    threads.setName("gangway-rpc");
    threads.setStopTimeout(1000);
    Server jetty = new Server(threads);
    RpcThreads calls = new RpcThreads();
    connections.rpc().evictStalledWhile(calls::isAnyFull);
    jetty.setHandler(new RequestCounter(new RpcHandler(commands(parts), token, calls)));
    ServerConnector connector =
        Connectors.operator(jetty, 64 << 10, connections, connections.rpc());
    connector.setIdleTimeout(IDLE_TIMEOUT.toMillis());
    return new RpcServer(jetty, calls, Connectors.listen(connector, address, "--rpc"));
  }

  public String url() {
    return "http://" + address + "/";
  }

  @Override
  public void close() throws IOException {
    try (calls) {
      Connectors.stop(jetty);
    }
  }

  private static Map<String, RpcCommand> commands(Parts parts) {
    RpcContent content = new RpcContent(parts.backend(), parts.policy());
    Uploads uploads = new Uploads(parts.publications(), parts.spools());
    Map<String, RpcCommand> all = new HashMap<>(Map.of("add", AddCall.command(uploads)));
    all.putAll(new FileCommands(content).all());
    all.putAll(new BlockCommands(content, uploads).all());
    all.putAll(
        new PinCommands(
                content,
                () -> new RpcContent(parts.pinning().get(), parts.policy()),
                uploads,
                parts.store())
            .all());
    all.putAll(new NameCommands(content, parts).all());
    all.putAll(new TreeCommands(content).all());
    all.putAll(new LinkCommands(content).all());
    all.putAll(new RepoCommands(parts.store(), parts.spools()).all());
    all.putAll(new SwarmCommands(parts.self().p2p(), parts.self().offline()).all());
    return Map.copyOf(all);
  }
}
