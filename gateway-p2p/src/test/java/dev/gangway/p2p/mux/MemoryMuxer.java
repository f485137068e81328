package dev.gangway.p2p.mux;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * One end of a connection with no socket, for tests of all that lies above the transports. Both
 * ends share one event loop. Its streams have no windows.
 */
public final class MemoryMuxer implements Muxer {
  private final EventLoop loop;
  private final Listener listener;
  private final Set<Stream> streams = ConcurrentHashMap.newKeySet();
  private volatile MemoryMuxer other;
  private volatile boolean silent;
  private volatile boolean closed;

  public MemoryMuxer(EventLoop loop, Listener listener) {
    this.loop = loop;
    this.listener = listener;
  }

  public void join(MemoryMuxer far) {
    other = far;
    far.other = this;
  }

  /** From now on nothing passes in either direction, not even a close. Writes never end. */
  public void silence() {
    silent = true;
    other.silent = true;
  }

  @Override
  public CompletableFuture<Substream> open() {
    if (closed) {
      return CompletableFuture.failedFuture(new IOException("the connection is closed"));
    }
    Stream near = new Stream();
    Stream far = other.new Stream();
    near.twin = far;
    far.twin = near;
    deliver(
        () -> {
          if (!other.listener.opened(far)) {
            far.reset();
          }
        });
    return CompletableFuture.completedFuture(near);
  }

  @Override
  public EventLoop eventLoop() {
    return loop;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      loop.execute(
          () -> {
            streams.forEach(stream -> stream.abandon("the connection was closed"));
            listener.closed(Optional.empty());
          });
      deliver(other::close);
    }
  }

  private void deliver(Runnable event) {
    if (!silent) {
      loop.execute(event);
    }
  }

  private final class Stream extends Substream {
    private final Queue<CompletableFuture<?>> unsent = new ConcurrentLinkedQueue<>();
    private volatile Stream twin;

    Stream() {
      super(loop, listener.memory());
      streams.add(this);
    }

    @Override
    protected CompletableFuture<?> transmit(ByteBuf data) {
      CompletableFuture<Boolean> sent = new CompletableFuture<>();
      unsent.add(sent);
      deliver(
          () -> {
            other.listener.received(data.readableBytes());
            twin.receive(data, false);
            unsent.removeIf(CompletableFuture::isDone);
            sent.complete(true);
          });
      return sent;
    }

    @Override
    protected void adjustWindow(int allowed, int held) {}

    @Override
    protected void finish(boolean orderly) {
      deliver(
          orderly
              ? () -> twin.receive(Unpooled.EMPTY_BUFFER, true)
              : () -> twin.abandon("it reset the stream"));
      loop.execute(() -> abandon("the stream was closed"));
    }

    private void abandon(String why) {
      streams.remove(this);
      fail(why);
      unsent.forEach(write -> write.completeExceptionally(new IOException(why)));
    }
  }
}
