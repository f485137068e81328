package dev.gangway.servlet.internal.http;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.traffic.Gate;
import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.jspecify.annotations.Nullable;

/** Writes to the servlet response, and tracks whether it is committed and how much was sent. */
public final class ResponseWriter {
  /**
   * The largest write from the heap. The JDK first copies such a write into a direct buffer of the
   * same size, so larger writes would take much native memory.
   */
  private static final int MAX_HEAP_WRITE = 32 << 10;

  /**
   * Servlet 6.1 takes a buffer, which saves a copy. Servlet 6.0, as in Tomcat 10.1, takes only
   * arrays.
   */
  private static final boolean TAKES_BUFFERS =
      MethodUtils.getAccessibleMethod(ServletOutputStream.class, "write", ByteBuffer.class) != null;

  /** Puts the request in asynchronous mode. */
  public interface AsyncStart {
    void run() throws IOException;
  }

  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final ResponseSettings settings;
  private final RequestDeadline deadline;
  private final Supervisor.Visit visit;
  private @Nullable Duration committedAfter;
  private @Nullable AsyncStart asyncStart;
  private @Nullable Backlog backlog;
  private volatile boolean clientGone;
  private long sent;
  private Gate.@Nullable Pass pass;

  public ResponseWriter(
      HttpServletRequest request,
      HttpServletResponse response,
      ResponseSettings settings,
      RequestDeadline deadline,
      Supervisor.Visit visit) {
    this.request = request;
    this.response = response;
    this.settings = settings;
    this.deadline = deadline;
    this.visit = visit;
  }

  boolean isCommitted() {
    return committedAfter != null;
  }

  boolean isOpenedByToken() {
    return pass != null;
  }

  void openedBy(Gate.Pass admitted) {
    this.pass = admitted;
  }

  /** Whether a write to the client has failed. */
  public boolean isClientGone() {
    return clientGone;
  }

  public Outcome outcome(String format, boolean cut) {
    Duration total = deadline.elapsed();
    return new Outcome(
        request.getServerName(),
        format,
        response.getStatus(),
        sent,
        requireNonNullElse(committedAfter, total),
        total,
        cut);
  }

  /**
   * Sends the head of a response whose body is left out, as for {@code HEAD} or 304. It is flushed,
   * because the container would otherwise add a {@code Content-Length} of zero.
   */
  void sendHeaders(ResponseHead head) throws IOException {
    commit(head);
    try {
      response.flushBuffer();
    } catch (IOException e) {
      clientGone = true;
      throw e;
    }
  }

  /**
   * Makes the response asynchronous at its first write, by running {@code start} then. Null cancels
   * that, if nothing has been written yet.
   */
  void writeAsynchronously(@Nullable AsyncStart start) {
    this.asyncStart = start;
  }

  public boolean isAsynchronous() {
    return backlog != null;
  }

  void write(ResponseHead head, ByteBuffer slice) throws IOException {
    deadline.startSending(0);
    commit(head);
    if (asyncStart != null && backlog == null) {
      asyncStart.run();
      backlog = new Backlog();
    }
    if (backlog != null) {
      backlog.add(slice);
      var unused = drain();
      return;
    }
    while (slice.hasRemaining()) {
      writeSome(slice);
    }
    deadline.enter(Phase.CONTENT);
  }

  /**
   * Writes what the client will take now. Returns false if the client is not ready for more; the
   * container then calls the write listener once it is.
   */
  boolean drain() throws IOException {
    while (backlog != null) {
      if (!response.getOutputStream().isReady()) {
        return false;
      }
      ByteBuffer next = backlog.next();
      if (next == null) {
        deadline.enter(Phase.CONTENT);
        break;
      }
      writeSome(next);
    }
    return true;
  }

  /** The container has reported that a write failed. */
  public void clientIsGone() {
    clientGone = true;
  }

  private void writeSome(ByteBuffer slice) throws IOException {
    try {
      deadline.startSending(0);
      int count =
          visit.allow(
              Math.min(
                  slice.remaining(),
                  slice.isDirect() && TAKES_BUFFERS ? Integer.MAX_VALUE : MAX_HEAP_WRITE));
      deadline.startSending(count);
      ByteBuffer part = slice.slice(slice.position(), count);
      if (TAKES_BUFFERS) {
        response.getOutputStream().write(part);
      } else {
        response.getOutputStream().write(Bytes.copyOf(part));
      }
      slice.position(slice.position() + count);
      sent += count;
      if (pass != null) {
        pass.sent(count);
      }
    } catch (IOException | RuntimeException e) {
      clientGone = true;
      throw e;
    }
  }

  void commit(ResponseHead head) {
    if (isCommitted()) {
      return;
    }
    committedAfter = deadline.elapsed();
    if (pass != null) {
      head.privatized();
    }
    response.setStatus(head.status());
    head.forEachHeader(
        (name, value) -> response.setHeader(name, null)); // A filter may have set it.
    settings
        .headers()
        .forEachWith(
            head, requireNonNullElse(request.getHeader("Origin"), ""), response::addHeader);
    if (settings.serverTiming()) {
      response.addHeader("Server-Timing", deadline.timings());
    }
    String type = requireNonNullElse(head.get("Content-Type"), "");
    if (type.equals("text/html") || type.equals("text/plain")) {
      // The container adds a charset of its own, which would override the one that the text
      // declares or that a browser finds.
      response.setCharacterEncoding((String) null);
    }
    if (head.length() != ResponseHead.UNKNOWN_LENGTH) {
      response.setContentLengthLong(head.length());
    }
  }
}
