package dev.gangway.servlet;

import static java.util.Objects.requireNonNull;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.http.FileRanges;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import dev.gangway.servlet.internal.http.RangeHeader;
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.replay.EncodedHead;
import dev.gangway.servlet.internal.replay.RecordedResponse;
import dev.gangway.servlet.internal.replay.ReplyBody;
import dev.gangway.traffic.Gate;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Report;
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

  /** A replay is always writing, so the server notices by itself that its client has left. */
  private static final RequestDeadline.Client UNSEEN_CLIENT =
      new RequestDeadline.Client() {
        @Override
        public boolean hasLeft() {
          return false;
        }

        @Override
        public void discardUnsent() {}
      };

  private final GatewayParts gateway;
  private final RequestHead request;
  private final RecordedResponse reply;
  private final EncodedHead.Encoder encoder;
  private final long began = System.nanoTime();

  /** This request's own head, if a condition or its origin changes the reply's. */
  private @Nullable ResponseHead head;

  /** What is sent of a file. It is null for a page, and for a 304. */
  private @Nullable FileRanges parts;

  private @Nullable EncodedHead encoded;
  private Supervisor.@Nullable Visit visit;
  private Gate.@Nullable Pass pass;
  private @Nullable ByteBuffer buffer;
  private ReplyBody.@Nullable Page page;
  private Iterator<byte[]> pieces = Collections.emptyIterator();
  private @Nullable RequestDeadline deadline;
  private @Nullable Report report;
  private long bodySize;
  private long sent;

  Replay(
      GatewayParts gateway,
      RequestHead request,
      RecordedResponse reply,
      EncodedHead.Encoder encoder) {
    this.gateway = gateway;
    this.request = request;
    this.reply = reply;
    this.encoder = encoder;
  }

  public int status() {
    return head != null ? head.status() : parts != null && parts.isPartial() ? 206 : 200;
  }

  /** Returns the {@code Content-Length}, or -1 if there is to be none. */
  public long length() {
    return head != null ? head.length() : parts != null ? parts.length() : reply.length();
  }

  /** Passes every header but {@code Content-Length} to {@code field}. Call it once. */
  public void forEachHeader(BiConsumer<String, String> field) {
    encoder.forEachHeader(
        head != null ? head : describe(reply.newHead()), request.header("Origin"), field, field);
  }

  /** Returns the {@code Content-Type}, for a server that uses {@link #putHeaderLines}. */
  public Optional<String> contentType() {
    return encoded().type();
  }

  /**
   * Writes every header but {@code Content-Length} and {@code Content-Type} as HTTP/1.1 lines. A
   * server may use this instead of {@link #forEachHeader}, and it is faster, since most replays of
   * a response share the lines. If they do not fit, it may be called again with a larger buffer.
   *
   * @throws java.nio.BufferOverflowException if they do not fit
   */
  public void putHeaderLines(ByteBuffer out) {
    encoded().putTo(out);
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
   * abort} runs if the client is too slow or the content is taken down. It must make that write
   * fail, and should discard what has not been sent.
   */
  public void awaitClient(Runnable abort) {
    if (deadline == null) {
      try (RequestBudget none = RequestBudget.attach()) {
        deadline = new RequestDeadline(gateway.timeouts(), none, UNSEEN_CLIENT);
      }
      deadline.reviewBy(reply.subject().review());
      deadline.startSending(buffer == null ? 1 : buffer.limit());
      deadline.suspend(() -> {}, abort);
      gateway.inFlight().addWaiting(deadline);
    }
  }

  /**
   * Ends the request, and reports its outcome. The buffer is reused afterwards, so the server must
   * have finished with the last part, even if its write has failed.
   */
  public void end(boolean whole) {
    release();
    Optional<GatewayException> cause =
        whole ? Optional.empty() : Optional.of(RequestDeadline.clientsLeaving(""));
    if (deadline != null) {
      Optional<GatewayException> stop = deadline.end();
      cause = cause.map(stop::orElse);
      gateway.inFlight().release(deadline);
    }
    if (pass != null) {
      pass.sent(sent);
    }
    Duration total = Duration.ofNanos(System.nanoTime() - began);
    Outcome outcome =
        new Outcome(
            request.serverName(),
            reply.subject().format(),
            status(),
            sent,
            deadline == null ? total : total.minus(deadline.elapsed()).abs(),
            total,
            !whole);
    report =
        new Report(
            outcome,
            Optional.of(reply.subject().path()),
            pass == null ? Optional.empty() : pass.name(),
            Report.Lookup.HIT,
            Optional.empty(),
            cause.map(GatewayException::getMessage),
            cause.filter(RequestDeadline::isClientsLeaving).isPresent());
    requireNonNull(visit).report(report);
    visit.end(outcome);
  }

  /** Returns the request's report, for an access log. Call it after {@link #end}. */
  public Report report() {
    return requireNonNull(report);
  }

  /**
   * Applies the request's conditions and ranges, and reads the body. Returns false if only the
   * servlet can answer.
   */
  boolean prepare(Backend inMemory) throws IOException {
    // A malformed Range throws here, since the servlet refuses it even where it has no effect.
    var unused = RangeHeader.parse(request.header("Range"));
    if (!reply.meetsConditions(request::header)
        || gateway.settings().headers().echoes(request.header("Origin"))) {
      head = reply.newHead();
      if (head.becomesNotModified(request::header)) {
        return true;
      }
    }
    if (reply.body() instanceof ReplyBody.Page made) {
      gateway.settings().requireSize(length());
      return isHead() || preparePage(made);
    }
    FileRanges selected =
        reply.select(
            ((ReplyBody.Content) reply.body()).in(inMemory), request::header, gateway.settings());
    if (selected.count() != 1) {
      return false;
    }
    parts = selected;
    if (head != null) {
      selected.describe(head);
    }
    gateway.settings().requireSize(length());
    return prepareFile(selected);
  }

  /** {@code brought} is the request's pass, if the gateway has a gate. */
  boolean admit(String client, Optional<Gate.Pass> brought) {
    Supervisor.Visit admitted =
        gateway.inFlight().hasRoom()
            ? gateway.config().supervisor().admitAtOnce(client, bodySize).orElse(null)
            : null;
    if (admitted == null) {
      return false;
    }
    if (reply.audience().opened().isPresent()) {
      pass = brought.orElseThrow();
      if (pass.admit(reply.audience().opened()).isPresent()) {
        admitted.passOn();
        return false;
      }
    }
    visit = admitted;
    return true;
  }

  void release() {
    if (buffer != null) {
      gateway.settings().buffers().giveBack(buffer, true);
    }
    if (page != null) {
      page.leave();
    }
  }

  private boolean isHead() {
    return request.method().equals("HEAD");
  }

  private ResponseHead describe(ResponseHead recorded) {
    return parts == null ? recorded : parts.describe(recorded);
  }

  private EncodedHead encoded() {
    if (encoded == null && head != null) {
      encoded = encoder.encode(head, request.header("Origin"), Optional.empty());
    } else if (encoded == null) {
      EncodedHead usual = reply.usualHead(encoder);
      encoded =
          parts != null && parts.isPartial()
              ? usual.with("Content-Range", parts.contentRange())
              : usual;
    }
    return encoded;
  }

  private boolean prepareFile(FileRanges selected) throws IOException {
    if (isHead()) {
      selected.probe();
      return true;
    }
    // The bytes are copied now, so that a mapped file that is truncated while a slow client reads
    // cannot corrupt the response.
    bodySize = length();
    buffer =
        bodySize <= OutputBufferPool.LARGE
            ? gateway.settings().buffers().takeLarge().orElse(null)
            : null;
    if (buffer != null) {
      selected.writeTo(buffer::put);
    }
    return buffer != null;
  }

  private boolean preparePage(ReplyBody.Page made) throws IOException {
    buffer = gateway.settings().buffers().takeLarge().orElse(null);
    bodySize = made.size();
    if (buffer != null && bodySize <= OutputBufferPool.LARGE) {
      // The page is copied whole, so it need not be kept, or charged, while the client reads.
      made.asFile().read(0, bodySize, buffer::put);
      return true;
    }
    Optional<Iterator<byte[]>> entered = buffer == null ? Optional.empty() : made.enter();
    if (entered.isPresent()) {
      page = made;
      pieces = entered.get();
    }
    return entered.isPresent();
  }
}
