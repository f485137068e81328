package dev.gangway.app;

import dev.gangway.admin.AdminServer;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.doctor.MachineChecks;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.listener.HttpConnections;
import dev.gangway.rpc.RpcServer;
import dev.gangway.server.GatewayServer;
import dev.gangway.server.Https;
import dev.gangway.server.Listener;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The gateway's own addresses, the admin address and the RPC address. They open and stop together.
 */
final class HttpListeners implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpListeners.class);
  private static final int POLL_MILLIS = 10;

  private final Closer resources = new Closer();
  private final boolean reusePort;
  private final AdminServer admin;
  private final GatewayServer gateway;
  private final Optional<RpcServer> rpc;
  private volatile Optional<String> rpcUrl = Optional.empty();

  /** Opens no socket yet. */
  HttpListeners(Settings settings, Optional<Https> tls, HttpConnections connections)
      throws IOException {
    this.reusePort = settings.get(OperationSchema.REUSE_PORT);
    Optional<InetSocketAddress> named = settings.find(OperationSchema.ADMIN);
    InetSocketAddress adminAddress =
        named.orElse(OperationSchema.ADMIN.parser().apply(OperationSchema.DEFAULT_ADMIN));
    // A server of another data directory may have the default port, and commands must never reach
    // the wrong one.
    boolean sharesAdmin =
        reusePort
            && (named.isPresent()
                || isAdvertised(settings)
                || !MachineChecks.freeAddress(adminAddress, false, "--admin").isFailure());
    this.admin = resources.add(new AdminServer(adminAddress, connections, sharesAdmin));
    this.gateway = resources.add(new GatewayServer(tls, connections, reusePort));
    this.rpc =
        settings
            .find(PublishSchema.RPC)
            .map(address -> resources.add(new RpcServer(address, connections, reusePort)));
  }

  GatewayServer gateway() {
    return gateway;
  }

  AdminServer admin() {
    return admin;
  }

  Optional<RpcServer> rpc() {
    return rpc;
  }

  Optional<String> rpcUrl() {
    return rpcUrl;
  }

  /**
   * The admin address comes last, so that {@code /ready} never answers for a gateway that does not
   * listen yet.
   */
  void listen(Settings settings) throws IOException {
    gateway.listen(settings.get(Schema.LISTEN));
    if (rpc.isPresent()) {
      rpcUrl = Optional.of(rpc.get().listen());
    }
    admin.listen(settings.find(OperationSchema.ADMIN).isEmpty());
  }

  /**
   * Takes no more connections, and waits for the requests under way. The admin address goes on
   * answering meanwhile, unless a successor may be sharing its port.
   */
  void drain(Duration limit) throws IOException {
    List<Listener> all = new ArrayList<>(List.of(gateway.listener()));
    rpc.ifPresent(server -> all.add(server.listener()));
    if (reusePort) {
      all.add(admin.listener());
    }
    long began = System.nanoTime();
    try {
      for (Listener listener : all) {
        listener.stopAccepting();
      }
      // Each listener serves its open connections until all are quiet, since they close only
      // together.
      while (reusePort
          && all.stream().filter(Listener::isQuiet).count() < all.size()
          && System.nanoTime() - began < limit.toNanos()) {
        Thread.sleep(POLL_MILLIS);
      }
      all.forEach(Listener::refuseRequests);
      while (all.stream().anyMatch(listener -> listener.requests() > 0)
          && System.nanoTime() - began < limit.toNanos()) {
        Thread.sleep(POLL_MILLIS);
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the wait for responses");
    }
    int cut = all.stream().mapToInt(Listener::requests).sum();
    if (cut > 0) {
      LOG.warn("{} responses were cut, as they did not finish within stop-timeout", cut);
    }
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }

  /** Whether the server that has this data directory has the default admin address. */
  private static boolean isAdvertised(Settings settings) throws IOException {
    try {
      return Files.readString(DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS))
          .strip()
          .equals(OperationSchema.DEFAULT_ADMIN);
    } catch (NoSuchFileException noServer) {
      return false;
    }
  }
}
