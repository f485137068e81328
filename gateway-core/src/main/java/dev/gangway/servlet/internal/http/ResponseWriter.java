package dev.gangway.servlet.internal.http;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.traffic.Outcome;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The servlet response, and an account of what has gone into it. */
public final class ResponseWriter {
  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final ResponseSettings rules;
  private final RequestDeadline progress;
  private final Supervisor.Visit visit;
  private @Nullable Duration committedAfter;
  private boolean clientGone;
  private long sent;

  public ResponseWriter(
      HttpServletRequest request,
      HttpServletResponse response,
      ResponseSettings rules,
      RequestDeadline progress,
      Supervisor.Visit visit) {
    this.request = request;
    this.response = response;
    this.rules = rules;
    this.progress = progress;
    this.visit = visit;
  }

  boolean isCommitted() {
    return committedAfter != null;
  }

  /** Whether a write to the client has failed. */
  public boolean isClientGone() {
    return clientGone;
  }

  public Outcome outcome(String format, boolean cut) {
    Duration total = progress.elapsed();
    return new Outcome(
        request.getServerName(),
        format,
        response.getStatus(),
        sent,
        requireNonNullElse(committedAfter, total),
        total,
        cut);
  }

  /** Flushed, or the container would announce a length of zero for the body that we leave out. */
  void sendHeaders(ResponseHead reply) throws IOException {
    commit(reply);
    response.flushBuffer();
  }

  void write(ResponseHead reply, ByteBuffer slice) throws IOException {
    progress.startSending(0);
    commit(reply);
    try {
      for (int end = slice.limit(); slice.position() < end; ) {
        int count = visit.allow(end - slice.position());
        int next = slice.position() + count;
        progress.startSending(count);
        response.getOutputStream().write(slice.limit(next));
        slice.limit(end).position(next);
        sent += count;
        if (next < end) {
          progress.startSending(0);
        }
      }
    } catch (IOException | RuntimeException e) {
      clientGone = true;
      throw e;
    }
    progress.enter(Phase.CONTENT);
  }

  void commit(ResponseHead reply) {
    if (isCommitted()) {
      return;
    }
    committedAfter = progress.elapsed();
    response.setStatus(reply.status());
    reply.headers().forEach(response::setHeader);
    rules.headers().addTo(response, reply, requireNonNullElse(request.getHeader("Origin"), ""));
    if (rules.serverTiming()) {
      response.addHeader("Server-Timing", progress.timings());
    }
    if ("text/html".equals(reply.headers().get("Content-Type"))) {
      // The container adds a charset of its own, which would override the one that the page
      // declares.
      response.setCharacterEncoding((String) null);
    }
    if (reply.length() != ResponseHead.UNKNOWN_LENGTH) {
      response.setContentLengthLong(reply.length());
    }
  }
}
