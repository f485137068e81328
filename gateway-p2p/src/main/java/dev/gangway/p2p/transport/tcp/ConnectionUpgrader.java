package dev.gangway.p2p.transport.tcp;

import static java.util.Objects.requireNonNull;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.security.Noise;
import dev.gangway.p2p.security.Tls;
import dev.gangway.p2p.transport.MultistreamHandler;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.timeout.IdleStateHandler;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Upgrades one connection from a bare socket to yamux. It stands last in the pipeline until then,
 * to catch any failure.
 */
final class ConnectionUpgrader extends ChannelInboundHandlerAdapter {
  private static final int PING_AFTER_SECONDS = 45;

  private final TcpTransport transport;
  private final Channel channel;
  private final Optional<PeerId> dialled;
  private final TcpTransport.HandshakeListener handshake;
  private @Nullable PeerId remote;

  /** {@code dialled} is the peer that we mean to reach, unless the connection is inbound. */
  ConnectionUpgrader(
      TcpTransport transport,
      Channel channel,
      Optional<PeerId> dialled,
      TcpTransport.HandshakeListener handshake) {
    this.transport = transport;
    this.channel = channel;
    this.dialled = dialled;
    this.handshake = handshake;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    Future<?> deadline =
        channel
            .eventLoop()
            .schedule(
                () -> {
                  if (!context.isRemoved()) {
                    exceptionCaught(context, new SocketTimeoutException("its handshake stalled"));
                  }
                },
                transport.handshakeTimeout().toMillis(),
                TimeUnit.MILLISECONDS);
    var unused = channel.closeFuture().addListener(closed -> deadline.cancel(false));
    add(new MultistreamHandler(dialled.isPresent(), transport.securities(), this::secure));
  }

  private void secure(String protocol) throws IOException, GeneralSecurityException {
    if (protocol.equals(Tls.PROTOCOL)) {
      // TLS holds back what is written until its handshake is over.
      add(transport.tls().handler(dialled, peer -> remote = peer));
      selectMuxer(protocol);
    } else {
      add(
          new Noise(
              transport.identity(),
              dialled,
              peer -> {
                remote = peer;
                selectMuxer(protocol);
              }));
    }
  }

  private void selectMuxer(String security) {
    add(
        new MultistreamHandler(
            dialled.isPresent(),
            List.of(YamuxSession.PROTOCOL),
            agreed -> {
              YamuxSession session =
                  handshake.secured(
                      requireNonNull(remote),
                      security,
                      listener ->
                          new YamuxSession(
                              channel, dialled.isPresent(), transport.memory(), listener));
              add(new IdleStateHandler(PING_AFTER_SECONDS, 0, 0));
              channel.pipeline().replace(this, null, session);
            }));
  }

  private void add(ChannelHandler handler) {
    channel.pipeline().addBefore(channel.pipeline().context(this).name(), null, handler);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    handshake.failed(
        cause.getCause() != null && cause instanceof RuntimeException ? cause.getCause() : cause);
    var unused = channel.close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    handshake.failed(new EOFException("it hung up during the handshake"));
  }
}
