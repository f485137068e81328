package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.security.Tls;
import dev.gangway.p2p.transport.Transport;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.p2p.transport.Upgrader;
import dev.gangway.p2p.transport.quic.QuicTransport;
import dev.gangway.p2p.transport.tcp.ProxyHandlers;
import dev.gangway.p2p.transport.tcp.TcpSockets;
import dev.gangway.p2p.transport.tcp.TcpTransport;
import dev.gangway.p2p.transport.websocket.WebSocketTransport;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.SingleThreadEventExecutor;
import java.io.Closeable;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Our identity, and the transports with their event loops. Making them takes a moment. */
public final class Transports implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Transports.class);

  private static final int STOP_SECONDS = 5;

  private final EventLoopGroup loops;
  private final Upgrader upgrader;
  private final TcpTransport tcp;
  private final WebSocketTransport webSocket;
  private final Optional<QuicTransport> quic;

  public Transports(Identity identity, TransportOptions options) throws IOException {
    try {
      this.upgrader = new Upgrader(identity, new Tls(identity, YamuxSession.PROTOCOL), options);
    } catch (GeneralSecurityException e) {
      throw new IOException("no certificate for libp2p could be made", e);
    }
    this.loops =
        new MultiThreadIoEventLoopGroup(
            Runtime.getRuntime().availableProcessors(),
            DaemonThreads.named("gangway-p2p-io"),
            NioIoHandler.newFactory());
    TcpSockets sockets = new TcpSockets(loops, upgrader, options.proxy().map(ProxyHandlers::new));
    this.tcp = new TcpTransport(sockets);
    this.webSocket = new WebSocketTransport(sockets);
    // QUIC is off behind a proxy, which carries no UDP and must not be bypassed.
    this.quic = options.proxy().isPresent() ? Optional.empty() : startQuic();
  }

  public Upgrader upgrader() {
    return upgrader;
  }

  public WebSocketTransport webSocket() {
    return webSocket;
  }

  public Optional<QuicTransport> quic() {
    return quic;
  }

  Optional<Transport> of(TransportAddress address) {
    return switch (address.kind()) {
      case TCP -> Optional.of(tcp);
      case WS, WSS -> Optional.of(webSocket);
      case QUIC -> quic.map(Transport.class::cast);
    };
  }

  @Override
  public void close() {
    // Lets the event loops finish their queued tasks first: a QUIC peer learns that its connection
    // is closed only if the close is sent before the socket closes.
    loops.forEach(loop -> loop.submit(() -> {}).awaitUninterruptibly(1, TimeUnit.SECONDS));
    if (!loops
        .shutdownGracefully(0, 1, TimeUnit.SECONDS)
        .awaitUninterruptibly(STOP_SECONDS, TimeUnit.SECONDS)) {
      for (EventExecutor loop : loops) {
        if (!loop.isTerminated() && loop instanceof SingleThreadEventExecutor stuck) {
          LOG.warn(
              "an event loop of libp2p does not stop; it is at {}",
              List.of(stuck.threadProperties().stackTrace()));
        }
      }
    }
  }

  private Optional<QuicTransport> startQuic() {
    try {
      return Optional.of(
          new QuicTransport(loops, upgrader.tls(), upgrader.options().dialTimeout()));
    } catch (LinkageError e) {
      LOG.warn(
          "QUIC is off, as its native library does not load here; TCP and WebSocket still work");
      return Optional.empty();
    }
  }
}
