package dev.gangway.p2p.transport;

import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.NettyFutures;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Steps that the transports share. */
public final class Channels {
  private static final int BIND_SECONDS = 30;

  private Channels() {}

  public static ChannelHandler initializer(Consumer<Channel> steps) {
    return new ChannelInitializer<Channel>() {
      @Override
      protected void initChannel(Channel channel) {
        steps.accept(channel);
      }
    };
  }

  /** Returns a handler that reports what its pipeline has caught, and leaves the channel open. */
  public static ChannelHandler reportingFailures() {
    return new ChannelInboundHandlerAdapter() {
      @Override
      public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        NettyFutures.report(cause);
      }
    };
  }

  public static void close(Channel channel) {
    var unused = channel.close();
  }

  /**
   * Cancels a dial by closing its channel, unless the handshake has succeeded by then. A handshake
   * that succeeds removes its handler, {@code handshake}, from the pipeline.
   */
  public static void cancel(Channel channel, ChannelHandler handshake) {
    channel
        .eventLoop()
        .execute(
            () -> {
              if (!channel.isActive() || channel.pipeline().context(handshake) != null) {
                close(channel);
              }
            });
  }

  /** Waits until a socket listens, and returns its port. */
  public static int portOf(ChannelFuture bound, TransportAddress address) throws IOException {
    if (!bound.awaitUninterruptibly(BIND_SECONDS, TimeUnit.SECONDS)) {
      throw new IOException("cannot listen on " + address + ": the socket did not open in time");
    }
    if (!bound.isSuccess()) {
      throw new IOException(
          "cannot listen on " + address + ": " + bound.cause().getMessage(), bound.cause());
    }
    return ((InetSocketAddress) bound.channel().localAddress()).getPort();
  }

  /** Runs a task after a time, unless the channel has closed by then. */
  public static void after(Duration time, Channel channel, Runnable task) {
    Future<?> timer = channel.eventLoop().schedule(task, time.toNanos(), TimeUnit.NANOSECONDS);
    var unused = channel.closeFuture().addListener(closed -> timer.cancel(false));
  }
}
