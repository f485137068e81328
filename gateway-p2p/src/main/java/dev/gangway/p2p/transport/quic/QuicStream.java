package dev.gangway.p2p.transport.quic;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.NettyFutures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Channels;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.ChannelInputShutdownReadComplete;
import io.netty.handler.codec.quic.QuicStreamChannel;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

/**
 * A QUIC stream. While its reader is behind, the stream stops reading from the codec, so that flow
 * control holds the peer back. It does so only if the {@link ReceiveWindow} allows.
 */
final class QuicStream extends Substream {
  private static final Duration LINGER = Duration.ofSeconds(30);
  private static final int NO_ERROR = 0;

  private final QuicStreamChannel channel;
  private final Muxer.Listener counters;
  private final ReceiveWindow window;
  private volatile CompletableFuture<?> lastWrite = CompletableFuture.completedFuture(true);
  private final AtomicBoolean paused = new AtomicBoolean();

  QuicStream(QuicStreamChannel channel, ReceiveWindow window, Muxer.Listener counters) {
    super(channel.eventLoop(), counters.memory());
    this.window = window;
    this.channel = channel;
    this.counters = counters;
    channel
        .config()
        .setAllowHalfClosure(true)
        .setRecvByteBufAllocator(new AdaptiveRecvByteBufAllocator(512, 4 << 10, 64 << 10));
    channel.pipeline().addLast(new Events());
  }

  @Override
  protected CompletableFuture<?> transmit(ByteBuf data) {
    CompletableFuture<Boolean> sent = new CompletableFuture<>();
    lastWrite = sent;
    counters.sent(data.readableBytes());
    eventLoop().execute(() -> NettyFutures.relay(channel.writeAndFlush(data), sent));
    return sent;
  }

  @Override
  protected void adjustWindow(int allowed, int held) {
    if (held >= allowed && !paused.get() && window.tryPause()) {
      paused.set(true);
      channel.config().setAutoRead(false);
    } else if (held <= allowed - WINDOW_STEP) {
      resume();
    }
  }

  private void resume() {
    if (paused.getAndSet(false)) {
      window.resume();
      eventLoop().execute(() -> channel.config().setAutoRead(!paused.get()));
    }
  }

  @Override
  protected void finish(boolean orderly) {
    resume();
    if (!orderly) {
      abort();
      return;
    }
    if (!lastWrite.isDone()) {
      Channels.after(LINGER, channel, this::abort);
    }
    Futures.onEnd(lastWrite, () -> closeAfter(() -> channel.shutdownInput(NO_ERROR)));
  }

  private void abort() {
    closeAfter(() -> channel.shutdown(NO_ERROR));
  }

  /**
   * Runs {@code shutdown}, and then closes the stream. A close alone would end only our direction,
   * and leave the peer's open.
   */
  private void closeAfter(Supplier<ChannelFuture> shutdown) {
    if (channel.isOpen()) {
      eventLoop()
          .execute(
              () -> {
                var unused = shutdown.get().addListener(ChannelFutureListener.CLOSE);
              });
    }
  }

  private final class Events extends SimpleChannelInboundHandler<ByteBuf> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf data) {
      counters.received(data.readableBytes());
      window.received(data.readableBytes());
      receive(data, false);
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof ChannelInputShutdownEvent
          || event instanceof ChannelInputShutdownReadComplete) {
        receive(Unpooled.EMPTY_BUFFER, true);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      NettyFutures.report(cause);
      fail("it reset the stream");
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      fail("the connection was closed");
    }
  }
}
