package dev.gangway.p2p.transport.quic;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.Faults;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.NettyFutures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Channels;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicConnectionStats;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamType;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The streams of one QUIC connection. */
final class QuicMuxer extends ChannelInboundHandlerAdapter implements Muxer {
  private static final Duration CHECK_EVERY = Duration.ofMillis(500);

  /**
   * After this many checks with no packet, the peer is pinged. go-libp2p sends its own keep-alive
   * sooner, which is cheaper than our ping.
   */
  private static final int QUIET_CHECKS = 6;

  private final QuicChannel channel;
  private final Listener listener;
  private final ReceiveWindow window;

  // Used only on the event loop.
  private long packets;
  private int quietChecks;

  /** {@code windows} is the budget for what the codec holds off the heap. */
  QuicMuxer(QuicChannel channel, Pool windows, Listener listener) {
    this.channel = channel;
    this.listener = listener;
    this.window = new ReceiveWindow(windows, listener.memory()::owesBlocks);
  }

  /**
   * Returns the handler for the streams that peers open. A peer that has not been admitted gets
   * none.
   */
  static ChannelHandler inboundStreams() {
    return Channels.initializer(
        stream -> {
          QuicMuxer muxer = stream.parent().pipeline().get(QuicMuxer.class);
          if (muxer == null) {
            Channels.close(stream);
            return;
          }
          Substream opened = muxer.attach(stream);
          stream
              .eventLoop()
              .execute(
                  () -> {
                    if (!muxer.listener.opened(opened)) {
                      opened.reset();
                    }
                  });
        });
  }

  @Override
  public CompletableFuture<Substream> open() {
    CompletableFuture<Substream> opened = new CompletableFuture<>();
    AtomicReference<@Nullable Substream> stream = new AtomicReference<>();
    var unused =
        channel
            .createStream(
                QuicStreamType.BIDIRECTIONAL,
                Channels.initializer(made -> stream.set(attach(made))))
            .addListener(
                result -> {
                  if (result.isSuccess()) {
                    opened.complete(requireNonNull(stream.get()));
                  } else {
                    opened.completeExceptionally(
                        new IOException(
                            channel.isActive()
                                ? "too many streams to it are open"
                                : "the connection is closed",
                            result.cause()));
                  }
                });
    return opened;
  }

  @Override
  public EventLoop eventLoop() {
    return channel.eventLoop();
  }

  @Override
  public void close() {
    Channels.close(channel);
  }

  /** Starts the keep-alive checks, since the codec sends nothing to prevent an idle timeout. */
  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    checkLater();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    listener.closed(Optional.empty());
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    NettyFutures.report(cause);
    close();
  }

  private void checkLater() {
    var unused =
        eventLoop()
            .schedule(
                () -> {
                  if (channel.isOpen()) {
                    checkLater();
                    Faults.guard("keeping a connection alive", this::checkQuiet);
                  }
                },
                CHECK_EVERY.toMillis(),
                TimeUnit.MILLISECONDS);
  }

  private void checkQuiet() {
    QuicConnectionStats stats = channel.collectStats().getNow();
    if (stats != null && stats.recv() != packets) {
      packets = stats.recv();
      quietChecks = 0;
      // Any packet shows that the peer is there, though flow control may hold its streams up.
      listener.received(0);
    } else if (++quietChecks == QUIET_CHECKS) {
      listener.quiet();
    }
  }

  private Substream attach(Channel stream) {
    return new QuicStream((QuicStreamChannel) stream, window, listener);
  }
}
