package dev.gangway.p2p.mux;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.Interrupts;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One stream. One thread reads and one writes; each wait ends at the stream's deadline. */
public final class Substream implements Closeable {
  static final int WIDE_WINDOW = 4 << 20;
  private static final int FIRST_WINDOW = 256 << 10;

  /** With its header, a frame fills one Noise message. */
  private static final int MAX_FRAME = 65535 - 16 - Frame.SIZE;

  private final YamuxSession session;
  private final int id;
  private final Pool memory;
  private final Lock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private volatile long deadline = System.nanoTime() + Duration.ofSeconds(10).toNanos();

  // Guarded by the lock.
  private ByteBuf unread = Unpooled.EMPTY_BUFFER;
  private int window = FIRST_WINDOW;
  private int receiveWindow = FIRST_WINDOW;
  private long sendWindow = FIRST_WINDOW;
  private boolean remoteEnded;
  private @Nullable String failure;

  Substream(YamuxSession session, int id, Pool memory) {
    this.session = session;
    this.id = id;
    this.memory = memory;
  }

  /** Sets the deadline. A new stream has ten seconds. */
  public void allow(Duration time) {
    deadline = System.nanoTime() + time.toNanos();
  }

  /** Lets the peer send far ahead, as it must to fill a long line, unless memory is short. */
  public void widen() {
    lock.lock();
    try {
      window = memory.hasSpare() ? WIDE_WINDOW : FIRST_WINDOW;
      replenish();
    } finally {
      lock.unlock();
    }
  }

  /** Reads at least one byte, or returns -1 at the end. */
  public int read(byte[] bytes, int offset, int length) throws IOException {
    lock.lock();
    try {
      while (!unread.isReadable() && !remoteEnded) {
        await();
      }
      int count = Math.min(length, unread.readableBytes());
      if (count == 0) {
        return -1;
      }
      unread.readBytes(bytes, offset, count).discardSomeReadBytes();
      unread = unread.isReadable() ? unread : Unpooled.EMPTY_BUFFER;
      session.release(count);
      replenish();
      return count;
    } finally {
      lock.unlock();
    }
  }

  /** Sends the parts as one run of bytes. */
  public void write(ByteBuffer... parts) throws IOException {
    ByteBuf all = Unpooled.wrappedBuffer(parts);
    while (all.isReadable()) {
      int count = reserve(Math.min(all.readableBytes(), MAX_FRAME));
      ChannelFuture sent =
          session.send(new Frame(Frame.DATA, 0, id, count).encode(count).writeBytes(all, count));
      try {
        if (!session.isWritable()
            && !sent.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
          throw new SocketTimeoutException("it does not read what we send");
        }
      } catch (InterruptedException e) {
        throw Interrupts.cancelled("the request");
      }
    }
  }

  /** Ends the stream in good order, and drops whatever else comes on it. */
  @Override
  public void close() {
    end(Frame.FIN);
  }

  public void reset() {
    end(Frame.RST);
  }

  int receiveWindow() {
    lock.lock();
    try {
      return receiveWindow;
    } finally {
      lock.unlock();
    }
  }

  void receive(ByteBuf data, boolean last) {
    lock.lock();
    try {
      int count = data.readableBytes();
      if (failure == null && count > 0 && !session.reserve(count, window == WIDE_WINDOW)) {
        reset();
      } else if (failure == null && count > 0) {
        unread = (unread.isReadable() ? unread : Unpooled.buffer(count)).writeBytes(data);
        receiveWindow -= count;
      }
      remoteEnded |= last && failure == null;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  void grant(long bytes) {
    lock.lock();
    try {
      sendWindow = Math.min(Integer.MAX_VALUE, sendWindow + bytes);
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /**
   * What has arrived can still be read. Its memory is given back when the stream's owner closes it.
   */
  void fail(String why) {
    lock.lock();
    try {
      failure = requireNonNullElse(failure, why);
      session.forget(id);
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private void end(int flag) {
    lock.lock();
    try {
      if (failure == null) {
        session.control(new Frame(Frame.WINDOW, flag, id, 0));
      }
      fail("the stream was closed");
      session.release(unread.readableBytes());
      unread = Unpooled.EMPTY_BUFFER;
    } finally {
      lock.unlock();
    }
  }

  private int reserve(int wanted) throws IOException {
    lock.lock();
    try {
      while (sendWindow == 0 || failure != null) {
        await();
      }
      int count = (int) Math.min(wanted, sendWindow);
      sendWindow -= count;
      return count;
    } finally {
      lock.unlock();
    }
  }

  private void replenish() {
    int room = window - receiveWindow - unread.readableBytes();
    if (room >= window / 4 && failure == null) {
      receiveWindow += room;
      session.control(new Frame(Frame.WINDOW, 0, id, room));
    }
  }

  @SuppressWarnings("WaitNotInLoop") // Its callers loop.
  private void await() throws IOException {
    if (failure != null) {
      throw new IOException(failure);
    }
    try {
      if (!changed.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)
          && deadline - System.nanoTime() <= 0) {
        throw new SocketTimeoutException("it fell silent");
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    }
  }
}
