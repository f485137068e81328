package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.transport.HandshakeListener;
import dev.gangway.p2p.transport.Transport;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import java.io.IOException;
import java.net.ConnectException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.net.ssl.SSLException;

/** The attempt at one socket address, once the dial limit allows it. */
final class DirectRoute implements Dial.Route, DialLimiter.Waiter, HandshakeListener {
  private static final Duration NEARBY = Duration.ofMillis(30);
  private static final Duration FAR = Duration.ofMillis(250);

  private final Swarm swarm;
  private final DialLimiter limiter;
  private final Transport transport;
  private final PeerAddress peer;
  private final ConnectionPath path;
  private final Supplier<Dialer.Urgency> urgency;
  private final CompletableFuture<Boolean> secured = new CompletableFuture<>();

  DirectRoute(
      Swarm swarm,
      DialLimiter limiter,
      Transport transport,
      PeerAddress peer,
      AddressResolver.Target target,
      Supplier<Dialer.Urgency> urgency) {
    this.swarm = swarm;
    this.limiter = limiter;
    this.transport = transport;
    this.peer = peer;
    this.urgency = urgency;
    this.path =
        new ConnectionPath(
            target.address(), target.socket(), Optional.of(peer), ConnectionPath.Relaying.NONE);
  }

  /**
   * Private addresses are tried first. On the internet QUIC is preferred, since it saves round
   * trips; on a private network TCP is, since its throughput is higher.
   */
  @Override
  public int rank() {
    return (path.isNearby() ? 0 : 10)
        + switch (path.address().kind()) {
          case QUIC -> path.isNearby() ? 2 : 0;
          case TCP -> 1;
          case WSS -> 3;
          case WS -> 4;
        };
  }

  @Override
  public Duration headStart() {
    return urgency.get() == Dialer.Urgency.AT_ONCE ? Duration.ZERO : path.isNearby() ? NEARBY : FAR;
  }

  @Override
  public CompletableFuture<?> start() {
    if (!findRoom()) {
      return secured;
    }
    limiter.add(this);
    Futures.onEnd(secured, () -> limiter.release(this));
    return secured;
  }

  @Override
  public boolean isUrgent() {
    return urgency.get() != Dialer.Urgency.BACKGROUND;
  }

  @Override
  public void begin() {
    try {
      Runnable cancel = transport.dial(path.address(), path.socket(), peer.id(), this);
      Futures.onEnd(secured, won -> {}, lost -> cancel.run());
    } catch (RuntimeException e) {
      failed(e);
    }
  }

  @Override
  public void refuse() {
    secured.completeExceptionally(
        new GatewayException(
            GatewayException.Kind.BUSY, "this gateway has too many peers to dial"));
  }

  @Override
  public <M extends Muxer> M secured(PeerId id, String security, Function<Muxer.Listener, M> muxers)
      throws IOException {
    // Other handshakes may have taken the room meanwhile.
    if (!findRoom()) {
      throw new IOException("there is no room for the connection");
    }
    // The connection is admitted even if another address was faster, since the peer may have begun
    // to use it.

    M muxer = swarm.admit(id, path, security, muxers);
    secured.complete(true);
    return muxer;
  }

  @Override
  public void failed(Throwable cause) {
    secured.completeExceptionally(new SourceException(Fault.UNREACHABLE, describe(cause), cause));
  }

  /**
   * Returns whether there may be one more connection. If not, it fails the attempt in a way that
   * does not count against the peer.
   */
  private boolean findRoom() {
    ConnectionGater.Remote remote = path.remoteEnd(peer.id());
    boolean needed = isUrgent() && swarm.gater().objectionTo(remote).isEmpty();
    if (needed && swarm.find(peer.id()).isEmpty() && swarm.objectionTo(remote).isPresent()) {
      swarm.makeRoomNear(remote);
    }
    Optional<String> objection = swarm.objectionTo(remote);
    objection.ifPresent(
        why ->
            secured.completeExceptionally(
                needed
                    ? new GatewayException(
                        GatewayException.Kind.BUSY,
                        "this gateway cannot dial " + peer.id() + ": " + why)
                    : new SourceException(Fault.FORBIDDEN, why)));
    return objection.isEmpty();
  }

  private static String describe(Throwable failure) {
    if (failure instanceof ConnectException) {
      return "no connection could be made";
    }
    if (failure instanceof WebSocketHandshakeException) {
      return "it does not speak WebSocket there";
    }
    if (failure instanceof SSLException && failure.getCause() instanceof CertificateException) {
      return "its certificate is not trusted, or is for another name";
    }
    return requireNonNullElse(failure.getMessage(), failure.toString());
  }
}
