package dev.gangway.p2p.transport;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.security.Noise;
import dev.gangway.p2p.security.Tls;
import io.netty.channel.ChannelHandler;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Adds security and yamux to anything that carries bytes: TCP, a WebSocket, or a relay's stream.
 */
public record Upgrader(Identity identity, Tls tls, TransportOptions options) {
  private static final Logger LOG = LoggerFactory.getLogger(Upgrader.class);

  /**
   * Opens one connection, with {@code upgrade} last in its pipeline, and returns a task that
   * cancels the attempt.
   */
  public interface Connector {
    Runnable connect(ChannelHandler upgrade, Consumer<Throwable> failed);
  }

  /**
   * Returns the handler that upgrades a connection, which goes last in its pipeline. Unlike {@link
   * #dial}, it does not redial with Noise, so it suits inbound and relayed connections.
   */
  public ChannelHandler handler(Optional<PeerId> dialled, HandshakeListener handshake) {
    return new ConnectionUpgrader(this, options.securities(), dialled, handshake);
  }

  /** Dials, and if TLS is agreed on but fails, dials once more with Noise. */
  public Runnable dial(Connector connector, PeerId peer, HandshakeListener handshake) {
    CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
    HandshakeListener first =
        new HandshakeListener() {
          private boolean ended;

          @Override
          public <M extends Muxer> M secured(
              PeerId id, String security, Function<Muxer.Listener, M> muxers) throws IOException {
            return handshake.secured(id, security, muxers);
          }

          @Override
          public void failed(Throwable cause) {
            if (ended) {
              return;
            }
            ended = true;
            if (cause instanceof ConnectionUpgrader.TlsFailure
                && options.securities().contains(Noise.PROTOCOL)
                && !cancelled.isDone()) {
              LOG.debug("{} is dialled again with Noise", peer, cause);
              Futures.onEnd(
                  cancelled,
                  connector.connect(
                      new ConnectionUpgrader(
                          Upgrader.this, List.of(Noise.PROTOCOL), Optional.of(peer), handshake),
                      handshake::failed));
            } else {
              handshake.failed(cause);
            }
          }
        };
    Futures.onEnd(cancelled, connector.connect(handler(Optional.of(peer), first), first::failed));
    return () -> cancelled.complete(true);
  }
}
