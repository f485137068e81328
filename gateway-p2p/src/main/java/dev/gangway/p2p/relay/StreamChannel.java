package dev.gangway.p2p.relay;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.transport.Channels;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.AbstractChannel;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelMetadata;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelConfig;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.AlreadyBoundException;
import java.nio.channels.AlreadyConnectedException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A relay's stream as a Netty channel, so that it can be upgraded like a socket. */
final class StreamChannel extends AbstractChannel {
  private static final ChannelMetadata METADATA = new ChannelMetadata(false);
  private static final SocketAddress NOWHERE = InetSocketAddress.createUnresolved("relayed", 0);

  private final Substream stream;
  private final ChannelConfig config = new DefaultChannelConfig(this);
  private volatile boolean open = true;

  // Used only on the event loop.
  private boolean reading;
  private boolean writing;

  private StreamChannel(Substream stream) {
    super(null);
    this.stream = stream;
  }

  /**
   * Takes ownership of the stream. Its deadline is lifted, since the connection that runs over it
   * has timeouts of its own.
   */
  static Channel over(Substream stream, ChannelHandler handler) {
    stream.allow(Duration.ofDays(365));
    StreamChannel channel = new StreamChannel(stream);
    channel.pipeline().addLast(handler);
    var unused = stream.eventLoop().register(channel);
    return channel;
  }

  @Override
  public ChannelConfig config() {
    return config;
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public boolean isActive() {
    return open;
  }

  @Override
  public ChannelMetadata metadata() {
    return METADATA;
  }

  @Override
  protected AbstractUnsafe newUnsafe() {
    return new AbstractUnsafe() {
      @Override
      public void connect(SocketAddress remote, SocketAddress local, ChannelPromise promise) {
        promise.tryFailure(new AlreadyConnectedException());
      }
    };
  }

  @Override
  protected boolean isCompatible(EventLoop loop) {
    return loop.equals(stream.eventLoop());
  }

  @Override
  protected SocketAddress localAddress0() {
    return NOWHERE;
  }

  @Override
  protected SocketAddress remoteAddress0() {
    return NOWHERE;
  }

  @Override
  protected void doBind(SocketAddress local) {
    throw new AlreadyBoundException();
  }

  @Override
  protected void doDisconnect() {
    doClose();
  }

  @Override
  protected void doClose() {
    open = false;
    stream.close();
  }

  @Override
  protected void doBeginRead() {
    if (!reading) {
      reading = true;
      Futures.onEnd(Futures.repeat(this::readSome, eventLoop()), () -> Channels.close(this));
    }
  }

  /**
   * Writes one buffer at a time, so that a relay that does not read makes the channel unwritable.
   */
  @Override
  protected void doWrite(ChannelOutboundBuffer out) {
    if (!writing && out.current() instanceof ByteBuf next) {
      writing = true;
      CompletableFuture<?> sent = stream.send(next.nioBuffers());
      out.remove();
      Futures.onEnd(
          sent.thenRunAsync(
              () -> {
                writing = false;
                unsafe().flush();
              },
              eventLoop()),
          done -> {},
          failure -> Channels.close(this));
    }
  }

  /** Fails at the end of the stream. */
  private CompletableFuture<Boolean> readSome() {
    return stream
        .await(1, count -> {})
        .thenApplyAsync(
            Futures.checked(
                some -> {
                  pipeline()
                      .fireChannelRead(Unpooled.wrappedBuffer(stream.take(stream.available())))
                      .fireChannelReadComplete();
                  return true;
                }),
            eventLoop());
  }
}
