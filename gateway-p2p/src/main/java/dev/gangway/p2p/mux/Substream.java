package dev.gangway.p2p.mux;

import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Interrupts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One stream, of any muxer. It has one reader and one writer, and each may either block or use
 * futures. Those complete on an event loop, so what follows them must not block. Every wait ends at
 * the stream's deadline.
 */
public abstract class Substream implements Closeable {
  protected static final int FIRST_WINDOW = 256 << 10;
  static final int WIDE_WINDOW = 4 << 20;

  /** With a yamux header, this fills one Noise message. */
  private static final int MAX_WRITE = 65535 - 16 - Frame.SIZE;

  /**
   * QUIC delivers a packet at a time, and to wake a reader for each would cost more than the
   * packet.
   */
  private static final int READ_BATCH = 128 << 10;

  private static final long BATCH_WAIT_NANOS = Duration.ofMillis(20).toNanos();

  /** Reads with {@link #poll}. */
  public interface Parser<T> {
    /** Returns null once a poll has given nothing, and is called again when there is more. */
    @Nullable T parse() throws IOException;
  }

  private final EventLoop eventLoop;
  private final UnreadBytes memory;
  private volatile long deadline = System.nanoTime() + Duration.ofSeconds(10).toNanos();

  /** The writer's last two pieces. It runs no further ahead of the socket. */
  private final CompletableFuture<?>[] written = {
    CompletableFuture.completedFuture(true), CompletableFuture.completedFuture(true)
  };

  // Guarded by this, which is not held while a future completes.
  private final ByteQueue unread = new ByteQueue();
  private int window = FIRST_WINDOW;
  private ByteBuffer expected = ByteBuffer.allocate(0);
  private Supplier<IOException> unexpected = IOException::new;
  private int wakeAt;
  private boolean remoteEnded;
  private boolean closed;
  private @Nullable IOException failure;
  private @Nullable Runnable reader;

  protected Substream(EventLoop eventLoop, UnreadBytes memory) {
    this.eventLoop = eventLoop;
    this.memory = memory;
  }

  public final EventLoop eventLoop() {
    return eventLoop;
  }

  /** Sets the deadline. A new stream has ten seconds. */
  public final void allow(Duration time) {
    deadline = System.nanoTime() + time.toNanos();
  }

  /** Lets the peer send far ahead, as it must to fill a long line, unless memory is short. */
  public final synchronized void widen() {
    window = memory.hasSpare() ? WIDE_WINDOW : FIRST_WINDOW;
    adjustWindow(window, unread.size());
  }

  /** Has the first bytes that arrive checked and dropped. If they differ, the stream fails. */
  public final synchronized void expect(ByteBuffer start, Supplier<IOException> otherwise) {
    expected = start;
    unexpected = otherwise;
    // The peer may have begun to send as soon as the stream was opened.
    byte[] early = new byte[unread.size()];
    memory.release(unread.take(early, 0, early.length));
    boolean fits = store(Unpooled.wrappedBuffer(early), false);
    remoteEnded &= fits;
  }

  /** Reads what has arrived. Returns 0 if that is nothing, and -1 at the end. */
  public final synchronized int poll(byte[] bytes, int offset, int length) throws IOException {
    int count = unread.take(bytes, offset, length);
    if (count > 0) {
      memory.release(count);
      adjustWindow(window, unread.size());
    } else if (failure != null && !remoteEnded) {
      throw failure;
    }
    return count == 0 && remoteEnded ? -1 : count;
  }

  /**
   * Reads at least one byte, or returns -1 at the end. It waits a moment for more, so ask only for
   * what must come.
   */
  public final synchronized int read(byte[] bytes, int offset, int length) throws IOException {
    try {
      wakeAt = Math.min(length, READ_BATCH);
      if (!shouldWake()) {
        TimeUnit.NANOSECONDS.timedWait(this, BATCH_WAIT_NANOS);
      }
      wakeAt = 1;
      while (!isReadable()) {
        if (deadline - System.nanoTime() <= 0) {
          throw silent();
        }
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    }
    return poll(bytes, offset, length);
  }

  /** Feeds a parser until it gives its result. */
  public final <T> CompletableFuture<T> parse(Parser<T> parser) {
    CompletableFuture<T> result = new CompletableFuture<>();
    advance(parser, result);
    return untilDeadline(result);
  }

  /** Sends the parts as one run of bytes, and waits while the peer is behind. */
  public final void write(ByteBuffer... parts) throws IOException {
    for (ByteBuf all = Unpooled.wrappedBuffer(parts); all.isReadable(); ) {
      try {
        written[0].get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        written[0] = written[1];
        written[1] = transmitPiece(all);
        written[1].getNow(null);
      } catch (InterruptedException e) {
        throw Interrupts.cancelled("the request");
      } catch (TimeoutException e) {
        throw new SocketTimeoutException("it does not read what we send");
      } catch (ExecutionException | CompletionException e) {
        throw new IOException(requireNonNullElse(e.getCause(), e).getMessage(), e);
      }
    }
  }

  /** As {@link #write}, for a short message, which is copied whole. */
  public final CompletableFuture<?> send(ByteBuffer... parts) {
    CompletableFuture<?> last = CompletableFuture.completedFuture(true);
    for (ByteBuf all = Unpooled.wrappedBuffer(parts); all.isReadable(); ) {
      last = transmitPiece(all);
    }
    return untilDeadline(last);
  }

  /** Ends the stream once what was written has gone, and drops whatever else comes on it. */
  @Override
  public final void close() {
    end(true);
  }

  /** Ends the stream at once, unless it has been closed. */
  public final void reset() {
    end(false);
  }

  /** Queues at most 64 KiB, and takes the buffer over. The result says when it has gone. */
  protected abstract CompletableFuture<?> transmit(ByteBuf data);

  /** Says how much the peer may send ahead, and how much of that is here. The lock is held. */
  protected abstract void adjustWindow(int allowed, int held);

  /** Tells the peer of the end, which is a reset unless {@code orderly}. */
  protected abstract void finish(boolean orderly);

  /** Takes bytes from the peer, on the event loop. */
  protected final void receive(ByteBuf data, boolean last) {
    if (!store(data, last)) {
      reset();
    }
    wakeReader();
  }

  /**
   * What has arrived can still be read. Its memory is given back when the stream's owner closes it.
   */
  protected final void fail(String why) {
    synchronized (this) {
      failure = requireNonNullElseGet(failure, () -> new IOException(why));
    }
    wakeReader();
  }

  /** Returns false if the bytes are wrong, or there is no room for them. */
  private synchronized boolean store(ByteBuf data, boolean last) {
    while (failure == null && expected.hasRemaining() && data.isReadable()) {
      if (expected.get() != data.readByte()) {
        failure = unexpected.get();
        return false;
      }
    }
    if (failure == null && data.isReadable()) {
      if (!memory.reserve(data.readableBytes(), window == WIDE_WINDOW)) {
        failure = new IOException("it sent more than this gateway has room for");
        return false;
      }
      unread.add(data);
      adjustWindow(window, unread.size());
    }
    remoteEnded |= last && failure == null;
    return true;
  }

  /**
   * The copy is made in Java, where a mapped file that was cut short gives an error and no crash.
   */
  private CompletableFuture<?> transmitPiece(ByteBuf all) {
    // The piece is taken even if it cannot be sent, since the callers go on until none is left.
    byte[] piece = new byte[Math.min(all.readableBytes(), MAX_WRITE)];
    all.readBytes(piece);
    synchronized (this) {
      if (failure != null) {
        return CompletableFuture.failedFuture(failure);
      }
    }
    return transmit(Unpooled.wrappedBuffer(piece));
  }

  private void end(boolean orderly) {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      remoteEnded = false;
      failure = requireNonNullElseGet(failure, () -> new IOException("the stream was closed"));
      memory.release(unread.size());
      unread.clear();
    }
    finish(orderly);
    wakeReader();
  }

  private <T> void advance(Parser<T> parser, CompletableFuture<T> result) {
    try {
      while (!result.isDone()) {
        T value = parser.parse();
        if (value != null) {
          result.complete(value);
        } else if (resumeWhenReadable(() -> advance(parser, result))) {
          return;
        }
      }
    } catch (IOException | RuntimeException e) {
      Faults.report("parsing what a peer sent", e);
      result.completeExceptionally(e);
    }
  }

  /** Returns false if it is readable now. */
  private synchronized boolean resumeWhenReadable(Runnable resume) {
    reader = isReadable() ? null : resume;
    return reader != null;
  }

  private boolean isReadable() {
    return unread.size() > 0 || remoteEnded || failure != null;
  }

  private boolean shouldWake() {
    return unread.size() >= wakeAt || remoteEnded || failure != null;
  }

  private void wakeReader() {
    Runnable waiting;
    synchronized (this) {
      waiting = reader;
      reader = null;
      if (shouldWake()) {
        notifyAll();
      }
    }
    if (waiting != null) {
      waiting.run();
    }
  }

  private <T> CompletableFuture<T> untilDeadline(CompletableFuture<T> step) {
    return step.orTimeout(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
        .exceptionallyCompose(
            cause ->
                CompletableFuture.failedFuture(
                    cause instanceof TimeoutException ? silent() : cause));
  }

  private static IOException silent() {
    return new SocketTimeoutException("it fell silent");
  }
}
