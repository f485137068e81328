package dev.gangway.p2p.mux;

import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One stream, of any muxer. It has one reader and one writer, and holds no thread. Its futures
 * complete on an event loop, so what follows them must not block. Every wait ends at the stream's
 * deadline.
 */
public abstract class Substream implements Closeable {
  protected static final int FIRST_WINDOW = 256 << 10;
  static final int WIDE_WINDOW = 4 << 20;

  /**
   * The smallest step by which a receive window is opened. While a reader awaits a message, the
   * window is at least this much larger than the message, so the last bytes are never held back.
   */
  protected static final int WINDOW_STEP = FIRST_WINDOW / 4;

  /** What a frame or a piece takes on the heap while it waits to be sent, beside its bytes. */
  static final int QUEUED_OVERHEAD = 256;

  /** With a yamux header, this fills one Noise message. */
  private static final int MAX_WRITE = 65535 - 16 - Frame.SIZE;

  /** When memory is short, a peer that stops reading pins only two pieces of this size. */
  private static final int SMALL_WRITE = 8 << 10;

  /** An incremental parser, which gets its bytes from {@link #poll}. */
  public interface Parser<T> {
    /**
     * Returns the result, or null if a poll has given no bytes. After a null, it is called again
     * when more bytes arrive.
     */
    @Nullable T parse() throws IOException;
  }

  private final EventLoop eventLoop;
  private final PeerMemory.Account memory;
  private volatile long deadline = System.nanoTime() + Duration.ofSeconds(10).toNanos();

  /**
   * Completes when the piece that was queued last has been sent. {@link #write} stays at most one
   * piece ahead of that one, which bounds what a slow peer makes us hold.
   */
  private volatile CompletableFuture<?> lastPiece = CompletableFuture.completedFuture(true);

  // Guarded by this, which is not held while a future completes.
  private final ByteQueue unread = new ByteQueue();
  private int window = FIRST_WINDOW;
  private ByteBuffer expected = ByteBuffer.allocate(0);
  private Supplier<IOException> unexpected = IOException::new;

  /** The length of the message that the reader is waiting for, and how much of it has come. */
  private int awaited;

  private int noticed;

  private boolean wide;
  private boolean remoteEnded;
  private boolean closed;
  private @Nullable IOException failure;
  private @Nullable Runnable reader;

  protected Substream(EventLoop eventLoop, PeerMemory.Account memory) {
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

  /**
   * Widens the receive window, as a fast link with a long round trip needs, unless memory is short.
   */
  public final synchronized void widen() {
    window = memory.hasRoomToRead() ? WIDE_WINDOW : FIRST_WINDOW;
    wide = true;
    adjustWindow();
  }

  /**
   * Requires the peer's first bytes to equal {@code start}, and hides them from the reader. If they
   * differ, the stream fails with the exception that {@code otherwise} gives.
   */
  public final synchronized void expect(ByteBuffer start, Supplier<IOException> otherwise) {
    expected = start;
    unexpected = otherwise;
    // The peer may have begun to send as soon as the stream was opened.
    byte[] early = new byte[unread.size()];
    memory.release(unread.take(early, 0, early.length));
    boolean fits = store(Unpooled.wrappedBuffer(early), false);
    remoteEnded &= fits;
  }

  /** Reads without waiting. Returns 0 if no bytes have arrived, and -1 at the end of the stream. */
  public final synchronized int poll(byte[] bytes, int offset, int length) throws IOException {
    int count = unread.take(bytes, offset, length);
    if (count > 0) {
      memory.release(count);
      adjustWindow();
    } else if (failure != null && !remoteEnded) {
      throw failure;
    }
    return count == 0 && remoteEnded ? -1 : count;
  }

  public final synchronized int available() {
    return unread.size();
  }

  /**
   * Waits until {@code length} bytes are there to {@link #take}. They are charged as they arrive,
   * so a length that a peer only claims costs nothing. {@code progress} is told of each part.
   */
  public final CompletableFuture<Boolean> await(int length, IntConsumer progress) {
    return parse(
        () -> {
          int fresh;
          boolean whole;
          synchronized (this) {
            whole = unread.size() >= length;
            fresh = Math.min(unread.size(), length) - noticed;
            awaited = whole ? 0 : length;
            noticed = whole ? 0 : unread.size();
            if (!whole) {
              requireOpen();
              adjustWindow();
            }
          }
          if (fresh > 0) {
            progress.accept(fresh);
          }
          return whole ? true : null;
        });
  }

  /** Reads the bytes that {@link #await} has waited for. */
  public final ByteBuffer take(int length) throws IOException {
    byte[] bytes = new byte[length];
    return ByteBuffer.wrap(
        bytes, 0, length == 0 ? 0 : VarintFraming.requireMore(poll(bytes, 0, length)));
  }

  /** Feeds a parser until it gives its result. */
  public final <T> CompletableFuture<T> parse(Parser<T> parser) {
    CompletableFuture<T> result = new CompletableFuture<>();
    advance(parser, result);
    return untilDeadline(result);
  }

  /**
   * Sends the parts as one run of bytes, a piece at a time as the peer reads. {@code copier} cuts
   * the pieces, since a part may be a mapped file that has to be read from the disk. The last piece
   * may still be on its way when the result completes.
   */
  public final CompletableFuture<Boolean> write(Executor copier, ByteBuffer... parts) {
    ByteBuf all = Unpooled.wrappedBuffer(parts);
    return untilDeadline(
        Futures.repeat(
            () -> {
              CompletableFuture<?> before = lastPiece;
              CompletableFuture<?> piece =
                  transmitPiece(all, memory.hasRoomToWrite() ? MAX_WRITE : SMALL_WRITE);
              lastPiece = piece;
              return (piece.isCompletedExceptionally() ? piece : before)
                  .thenApply(sent -> all.isReadable());
            },
            copier));
  }

  /** As {@link #write}, for a short message, which is copied whole. */
  public final CompletableFuture<?> send(ByteBuffer... parts) {
    CompletableFuture<?> last = CompletableFuture.completedFuture(true);
    for (ByteBuf all = Unpooled.wrappedBuffer(parts); all.isReadable(); ) {
      last = transmitPiece(all, MAX_WRITE);
    }
    // The deadline applies to a copy of the future, since a piece must stay charged to the account
    // until it has been sent or dropped.
    return untilDeadline(last.copy());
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

  /**
   * Queues a buffer of at most 64 KiB, and takes ownership of it. The result completes when the
   * buffer has been sent.
   */
  protected abstract CompletableFuture<?> transmit(ByteBuf data);

  /**
   * Updates flow control: {@code allowed} bytes may wait unread, and {@code held} bytes do so
   * already. Called with this stream's lock held.
   */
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
   * Fails the stream. The bytes that have arrived can still be read, and their memory is released
   * when the stream's owner closes it.
   */
  protected final void fail(String why) {
    synchronized (this) {
      failure = requireNonNullElseGet(failure, () -> new IOException(why));
    }
    wakeReader();
  }

  private void adjustWindow() {
    adjustWindow(Math.max(window, awaited + WINDOW_STEP), unread.size());
  }

  private void requireOpen() throws IOException {
    if (remoteEnded) {
      throw new EOFException("it ended the stream within a message");
    }
    if (failure != null) {
      throw failure;
    }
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
      if (!memory.reserve(data.readableBytes(), wide)) {
        failure = new IOException("it sent more than this gateway has room for");
        return false;
      }
      unread.add(data);
      adjustWindow();
    }
    remoteEnded |= last && failure == null;
    return true;
  }

  /**
   * Copies the next piece to the heap, and queues it. If the source is a mapped file that has been
   * truncated, copying in Java throws an error, whereas native code would crash the JVM.
   */
  private CompletableFuture<?> transmitPiece(ByteBuf all, int limit) {
    // The piece is taken even if it cannot be sent, since the callers go on until none is left.
    byte[] piece = new byte[Math.min(all.readableBytes(), limit)];
    all.readBytes(piece);
    synchronized (this) {
      if (failure != null) {
        return CompletableFuture.failedFuture(failure);
      }
    }
    int cost = piece.length + QUEUED_OVERHEAD;
    if (!memory.reserve(cost, false)) {
      // The stream is of no more use, since its bytes would have a gap.
      reset();
      return CompletableFuture.failedFuture(new IOException("it does not read what we send"));
    }
    CompletableFuture<?> sent = transmit(Unpooled.wrappedBuffer(piece));
    Futures.onEnd(sent, () -> memory.release(cost));
    return sent;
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

  /**
   * Has {@code resume} run when the stream becomes readable. Returns false instead if the stream is
   * readable already.
   */
  private synchronized boolean resumeWhenReadable(Runnable resume) {
    reader = isReadable() ? null : resume;
    return reader != null;
  }

  private boolean isReadable() {
    return unread.size() > noticed || remoteEnded || failure != null;
  }

  private void wakeReader() {
    Runnable waiting;
    synchronized (this) {
      waiting = reader;
      reader = null;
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
