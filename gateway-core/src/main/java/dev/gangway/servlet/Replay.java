package dev.gangway.servlet;

import static java.util.Objects.requireNonNull;

import dev.gangway.backend.Backend;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.http.FileRanges;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import dev.gangway.servlet.internal.http.RangeHeader;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.replay.ReplyBody;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A response from memory that has passed admission, and whose sending waits for nothing but the
 * client. Whoever gets a replay must call {@link #end}. It is for one thread at a time.
 */
public final class Replay {
  private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

  /** The {@code Server-Timing} of every replay, which looks up no host and resolves no path. */
  private static final String TIMING = "host;dur=0.00, path;dur=0.00";

  private final GatewayParts gateway;
  private final RequestHead request;
  private final ResponseHead head;
  private final String format;
  private final long began = System.nanoTime();
  private Supervisor.@Nullable Visit visit;
  private @Nullable ByteBuffer buffer;
  private ReplyBody.@Nullable Page page;
  private Iterator<byte[]> pieces = Collections.emptyIterator();
  private @Nullable RequestDeadline deadline;
  private long bodySize;
  private long sent;

  Replay(GatewayParts gateway, RequestHead request, ResponseHead head, String format) {
    this.gateway = gateway;
    this.request = request;
    this.head = head;
    this.format = format;
  }

  public int status() {
    return head.status();
  }

  /** Returns the {@code Content-Length}, or -1 if there is to be none. */
  public long length() {
    return head.length();
  }

  /** Passes every header but {@code Content-Length} to {@code field}. Call it once. */
  public void forEachHeader(BiConsumer<String, String> field) {
    gateway.settings().headers().forEachWith(head, request.header("Origin"), field);
    if (gateway.settings().serverTiming()) {
      field.accept("Server-Timing", TIMING);
    }
  }

  /**
   * Returns the next part of the body; the first part may be empty. The parts share one buffer, so
   * call this only when the previous part has been written.
   */
  public ByteBuffer next() {
    ByteBuffer part =
        buffer == null
            ? NOTHING
            : pieces.hasNext() ? buffer.clear().put(pieces.next()).flip() : buffer.flip();
    sent += part.remaining();
    if (deadline != null) {
      deadline.startSending(part.remaining());
    }
    return part;
  }

  /** Whether there is more after what {@link #next} has given. */
  public boolean hasMore() {
    return pieces.hasNext();
  }

  /**
   * Starts the timeouts for slow clients. Call it when a write has not completed at once. {@code
   * abort} runs if the client is too slow, and must make that write fail.
   */
  public void awaitClient(Runnable abort) {
    if (deadline == null) {
      try (RequestBudget none = RequestBudget.attach()) {
        deadline = new RequestDeadline(gateway.timeouts(), none, () -> false);
      }
      deadline.startSending(buffer == null ? 1 : buffer.limit());
      deadline.suspend(() -> {}, abort);
      gateway.inFlight().watch(deadline);
    }
  }

  /**
   * Ends the request, and reports its outcome. The buffer is reused afterwards, so the server must
   * have finished with the last part, even if its write has failed.
   */
  public void end(boolean whole) {
    release();
    if (deadline == null) {
      gateway.inFlight().release();
    } else {
      deadline.end();
      gateway.inFlight().release(deadline);
    }
    Duration total = Duration.ofNanos(System.nanoTime() - began);
    requireNonNull(visit)
        .end(
            new Outcome(
                request.serverName(),
                format,
                head.status(),
                sent,
                deadline == null ? total : total.minus(deadline.elapsed()).abs(),
                total,
                !whole));
  }

  /**
   * Applies the request's conditions and ranges, and reads the body. Returns false if only the
   * servlet can answer.
   */
  boolean prepare(ReplyBody body, Backend inMemory) throws IOException {
    // A malformed Range throws here, since the servlet refuses it even where it has no effect.
    var unused = RangeHeader.parse(request.header("Range"));
    if (head.becomesNotModified(request::header)) {
      return true;
    }
    boolean headersOnly = request.method().equals("HEAD");
    if (body instanceof ReplyBody.Page made) {
      gateway.settings().requireSize(head.length());
      return headersOnly || preparePage(made);
    }
    FileRanges parts =
        FileRanges.select(
            head, ((ReplyBody.Content) body).in(inMemory), request::header, gateway.settings());
    if (parts.count() != 1) {
      return false;
    }
    gateway.settings().requireSize(parts.describe(head).length());
    if (headersOnly) {
      parts.probe();
      return true;
    }
    // The bytes are copied now, so that a mapped file that is truncated while a slow client reads
    // cannot corrupt the response.
    bodySize = head.length();
    buffer =
        bodySize <= OutputBufferPool.LARGE
            ? gateway.settings().buffers().takeLarge().orElse(null)
            : null;
    if (buffer != null) {
      parts.writeTo(buffer::put);
    }
    return buffer != null;
  }

  boolean admit(String client) {
    if (!gateway.inFlight().tryAdmit()) {
      return false;
    }
    visit = gateway.config().supervisor().admitAtOnce(client, bodySize).orElse(null);
    if (visit == null) {
      gateway.inFlight().release();
    }
    return visit != null;
  }

  void release() {
    if (buffer != null) {
      gateway.settings().buffers().giveBack(buffer, true);
    }
    if (page != null) {
      page.leave();
    }
  }

  private boolean preparePage(ReplyBody.Page made) {
    buffer = gateway.settings().buffers().takeLarge().orElse(null);
    Optional<Iterator<byte[]>> entered = buffer == null ? Optional.empty() : made.enter();
    if (entered.isPresent()) {
      page = made;
      pieces = entered.get();
      bodySize = made.size();
    }
    return entered.isPresent();
  }
}
