package dev.gangway.web.internal;

import dev.gangway.internal.thread.Interrupts;
import dev.gangway.limits.Throttle;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.AsynchronousCloseException;
import java.util.concurrent.Semaphore;
import java.util.function.IntConsumer;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;

/**
 * A body that is taken from the socket only as it is read. One thread reads; any may close it.
 *
 * <p>Jetty's source is read only within its own callback, which Jetty runs in turn with the
 * connection's other work, and at once if there is data.
 */
public final class BodyInputStream extends InputStream {
  /**
   * On closing, up to this many chunks are read and discarded. If the body ends within them, the
   * connection can be reused instead of being aborted.
   */
  private static final int CHUNKS_SKIPPED = 3;

  private final Request request;
  private final Content.Source source;
  private final IntConsumer received;
  private final Throttle rate;
  private final Semaphore changes = new Semaphore(0);

  // Guarded by this, which is never held during a wait or a call to the source.
  private Content.@Nullable Chunk chunk;
  private boolean asking;
  private boolean ended;
  private boolean closed;

  BodyInputStream(Request request, Content.Source source, IntConsumer received, Throttle rate) {
    this.request = request;
    this.source = source;
    this.received = received;
    this.rate = rate;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int count = 0;
    while (length > 0 && (count = take(bytes, offset, length)) == 0) {
      askForMore();
      try {
        changes.acquire();
      } catch (InterruptedException e) {
        throw Interrupts.cancelled("the request");
      }
    }
    if (count > 0) {
      received.accept(count);
      rate.pay(count);
    }
    return count;
  }

  @Override
  public void close() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      release();
    }
    changes.release();
    for (int i = 0; i < CHUNKS_SKIPPED; i++) {
      askForMore();
    }
    if (!hasEnded()) {
      var unused = request.abort(new AsynchronousCloseException());
    }
  }

  private void askForMore() {
    synchronized (this) {
      if (asking || ended || chunk != null) {
        return;
      }
      asking = true;
    }
    source.demand(() -> put(source.read()));
  }

  private synchronized void put(Content.@Nullable Chunk next) {
    asking = false;
    chunk = next;
    ended = next != null && next.isLast();
    if (closed) {
      release();
    }
    changes.release();
  }

  /** Returns 0 if nothing has arrived, and -1 at the end. */
  private synchronized int take(byte[] bytes, int offset, int length) throws IOException {
    if (closed) {
      throw new AsynchronousCloseException();
    }
    int count = 0;
    if (chunk != null) {
      if (Content.Chunk.isFailure(chunk)) {
        throw new WebException(
            WebException.Stage.TRANSFERRING,
            HttpCall.describe(chunk.getFailure()),
            chunk.getFailure());
      }
      count = chunk.get(bytes, offset, length);
      if (!chunk.hasRemaining()) {
        release();
      }
    }
    return count == 0 && ended ? -1 : count;
  }

  private synchronized boolean hasEnded() {
    return ended;
  }

  private void release() {
    if (chunk != null) {
      chunk.release();
      chunk = null;
    }
  }
}
