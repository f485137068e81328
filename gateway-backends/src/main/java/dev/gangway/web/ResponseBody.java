package dev.gangway.web;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.limits.Throttle;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.AsynchronousCloseException;
import java.util.concurrent.Semaphore;
import java.util.function.IntConsumer;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;

/** A body that is taken from the socket only as it is read. One thread reads; any may close it. */
final class ResponseBody extends InputStream {
  private final Request request;
  private final Content.Source source;
  private final IntConsumer received;
  private final Semaphore ready = new Semaphore(0);

  // Guarded by this, which is never held during a wait.
  private Content.@Nullable Chunk chunk;
  private boolean ended;
  private boolean closed;

  private final Throttle rate;

  ResponseBody(Request request, Content.Source source, IntConsumer received, Throttle rate) {
    this.rate = rate;
    this.request = request;
    this.source = source;
    this.received = received;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int count = 0;
    while (length > 0 && (count = poll(bytes, offset, length)) == 0) {
      source.demand(ready::release);
      try {
        ready.acquire();
      } catch (InterruptedException e) {
        throw Call.cancelled();
      }
    }
    if (count > 0) {
      received.accept(count);
      rate.pay(count);
    }
    return count;
  }

  /**
   * What has arrived is passed over first, which saves the connection if that is all of a short
   * body.
   */
  @Override
  public void close() {
    synchronized (this) {
      try {
        byte[] rest = new byte[ended || closed ? 0 : 2048];
        for (int reads = 0;
            reads < 2 && rest.length > 0 && poll(rest, 0, rest.length) > 0;
            reads++) {
          // Dropped.
        }
      } catch (IOException broken) {
        // Then there is no connection to save.
      }
      closed = true;
      release();
      ready.release();
      if (ended) {
        return;
      }
    }
    var unused = request.abort(new AsynchronousCloseException());
  }

  /** Returns 0 if nothing has arrived, and -1 at the end. */
  private synchronized int poll(byte[] bytes, int offset, int length) throws IOException {
    while (!closed && (chunk != null || !ended)) {
      Content.Chunk current = chunk != null ? chunk : source.read();
      if (current == null) {
        return 0;
      }
      if (Content.Chunk.isFailure(current)) {
        throw new SourceException(
            Fault.FAILED, Call.describe(current.getFailure()), current.getFailure());
      }
      chunk = current;
      ended = current.isLast();
      int count = current.get(bytes, offset, length);
      if (!current.hasRemaining()) {
        release();
      }
      if (count > 0) {
        return count;
      }
    }
    if (closed) {
      throw new AsynchronousCloseException();
    }
    return -1;
  }

  private void release() {
    if (chunk != null) {
      chunk.release();
      chunk = null;
    }
  }
}
