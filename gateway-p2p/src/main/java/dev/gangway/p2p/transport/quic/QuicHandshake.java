package dev.gangway.p2p.transport.quic;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.NettyFutures;
import dev.gangway.p2p.security.Tls;
import dev.gangway.p2p.transport.Channels;
import dev.gangway.p2p.transport.HandshakeListener;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.quic.QuicChannel;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Waits for one connection's handshake, checks the peer, and then makes way for the muxer. */
final class QuicHandshake extends ChannelInboundHandlerAdapter {
  private static final Duration UNTIL_CONFIRMED = Duration.ofSeconds(1);

  private final Optional<PeerId> dialled;
  private final HandshakeListener listener;
  private final Duration timeout;
  private final Pool windows;
  private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();

  QuicHandshake(
      Optional<PeerId> dialled, HandshakeListener listener, Duration timeout, Pool windows) {
    this.windows = windows;
    this.dialled = dialled;
    this.listener = listener;
    this.timeout = timeout;
  }

  void cancel() {
    cancelled.complete(true);
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    Channel channel = context.channel();
    Channels.after(
        timeout,
        channel,
        () -> {
          if (!context.isRemoved()) {
            exceptionCaught(context, new SocketTimeoutException("no connection could be made"));
          }
        });
    Futures.onEnd(cancelled, () -> Channels.cancel(channel, this));
    var unused =
        channel
            .closeFuture()
            .addListener(
                closed -> listener.failed(new EOFException("it hung up during the handshake")));
  }

  @Override
  public void channelActive(ChannelHandlerContext context)
      throws IOException, GeneralSecurityException {
    QuicChannel channel = (QuicChannel) context.channel();
    PeerId peer = Tls.peerOf(requireNonNull(channel.sslEngine()), dialled);
    context
        .pipeline()
        .replace(
            this,
            null,
            listener.secured(
                peer, Tls.PROTOCOL, events -> new QuicMuxer(channel, windows, events)));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    NettyFutures.report(cause);
    listener.failed(cause);
    Channel channel = context.channel();
    // When we dialled, the close is delayed. Until the server has confirmed the handshake, quiche
    // encrypts a close with keys that the server has dropped, so the server would never see it.
    Channels.after(
        dialled.isPresent() && channel.isActive() ? UNTIL_CONFIRMED : Duration.ZERO,
        channel,
        () -> Channels.close(channel));
  }
}
