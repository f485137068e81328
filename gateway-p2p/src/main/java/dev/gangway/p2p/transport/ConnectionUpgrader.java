package dev.gangway.p2p.transport;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.NettyFutures;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.security.Noise;
import dev.gangway.p2p.security.Tls;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.handler.timeout.IdleStateHandler;
import io.netty.util.ReferenceCountUtil;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Upgrades one connection by negotiating security and then yamux. This handler stays last in the
 * pipeline until yamux replaces it, so that it catches any failure.
 */
final class ConnectionUpgrader extends ChannelInboundHandlerAdapter {
  private static final int PING_AFTER_SECONDS = 45;

  /** The peer speaks TLS, but the handshake broke. */
  static final class TlsFailure extends IOException {
    private static final long serialVersionUID = 1L;

    TlsFailure(Throwable cause) {
      super("TLS failed: " + cause.getMessage(), cause);
    }
  }

  private final Upgrader upgrader;
  private final List<String> securities;
  private final Optional<PeerId> dialled;
  private final HandshakeListener handshake;

  /**
   * Set only while the TLS handshake runs, so that a failure then is reported as a {@link
   * TlsFailure}.
   */
  private @Nullable SslHandler tls;

  /** {@code dialled} is the peer that we mean to reach, unless the connection is inbound. */
  ConnectionUpgrader(
      Upgrader upgrader,
      List<String> securities,
      Optional<PeerId> dialled,
      HandshakeListener handshake) {
    this.upgrader = upgrader;
    this.securities = securities;
    this.dialled = dialled;
    this.handshake = handshake;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    if (context.channel().isActive()) {
      startDeadline(context);
      return;
    }
    // The deadline starts once the socket has connected, since connecting has a timeout of its own.
    // A handler at the head of the pipeline watches for that, because a WebSocket's handlers hold
    // channelActive back from this one.
    context
        .pipeline()
        .addFirst(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelActive(ChannelHandlerContext first) {
                startDeadline(context);
                first.fireChannelActive().pipeline().remove(this);
              }
            });
  }

  private void startDeadline(ChannelHandlerContext context) {
    Channels.after(
        upgrader.options().handshakeTimeout(),
        context.channel(),
        () -> {
          if (!context.isRemoved()) {
            tls = null;
            exceptionCaught(context, new SocketTimeoutException("its handshake stalled"));
          }
        });
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    add(
        context,
        new MultistreamHandler(
            dialled.isPresent(), securities, security -> secure(context, security)));
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event)
      throws IOException, GeneralSecurityException {
    SslHandler finished = tls;
    if (finished != null && event instanceof SslHandshakeCompletionEvent end && end.isSuccess()) {
      tls = null;
      selectMuxer(
          context,
          Tls.peerOf(finished.engine(), dialled),
          Tls.PROTOCOL,
          YamuxSession.PROTOCOL.equals(finished.applicationProtocol()));
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws ProtocolException {
    ReferenceCountUtil.release(message);
    throw new ProtocolException("it sent data before its handshake was over");
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable thrown) {
    Throwable cause =
        thrown.getCause() != null && thrown instanceof RuntimeException
            ? thrown.getCause()
            : thrown;
    NettyFutures.report(thrown);
    handshake.failed(tls != null ? new TlsFailure(cause) : cause);
    Channels.close(context.channel());
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    exceptionCaught(context, new EOFException("it hung up during the handshake"));
  }

  private void secure(ChannelHandlerContext context, String security)
      throws GeneralSecurityException {
    if (security.equals(Tls.PROTOCOL)) {
      tls = upgrader.tls().handler(dialled.isPresent(), context.alloc());
      add(context, tls);
    } else {
      add(
          context,
          new Noise(
              upgrader.identity(),
              YamuxSession.PROTOCOL,
              dialled,
              (peer, agreed) -> selectMuxer(context, peer, security, agreed)));
    }
  }

  private void selectMuxer(
      ChannelHandlerContext context, PeerId peer, String security, boolean agreed) {
    if (agreed) {
      startYamux(context, peer, security);
    } else {
      add(
          context,
          new MultistreamHandler(
              dialled.isPresent(),
              List.of(YamuxSession.PROTOCOL),
              muxer -> startYamux(context, peer, security)));
    }
  }

  private void startYamux(ChannelHandlerContext context, PeerId peer, String security) {
    try {
      YamuxSession session =
          handshake.secured(
              peer,
              security,
              listener -> new YamuxSession(context.channel(), dialled.isPresent(), listener));

      add(context, new IdleStateHandler(PING_AFTER_SECONDS, 0, 0));
      context.pipeline().replace(this, null, session);
    } catch (IOException refused) {
      exceptionCaught(context, refused);
    }
  }

  private static void add(ChannelHandlerContext context, ChannelHandler handler) {
    context.pipeline().addBefore(context.name(), null, handler);
  }
}
