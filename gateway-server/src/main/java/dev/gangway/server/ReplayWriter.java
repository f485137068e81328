package dev.gangway.server;

import dev.gangway.listener.LimitedConnector;
import dev.gangway.servlet.Replay;
import dev.gangway.traffic.Report;
import java.nio.ByteBuffer;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.IteratingCallback;
import org.jspecify.annotations.Nullable;

/** Sends a replay, a part at a time, with no thread waiting for its client. */
final class ReplayWriter extends IteratingCallback {

  private final Replay replay;
  private final Request request;
  private final Response response;
  private final Callback callback;
  private final Executor executor;
  private final boolean logged;

  /** Null for HTTP/2, where each header is a field of its own. */
  private final @Nullable HeaderLines lines;

  private boolean begun;
  private boolean finished;
  private boolean ended;

  /** If {@code logged}, the report is left for the access log. */
  ReplayWriter(
      Replay replay, boolean logged, Request request, Response response, Callback callback) {
    this.replay = replay;
    this.request = request;
    this.response = response;
    this.callback = callback;
    this.executor = request.getComponents().getExecutor();
    this.logged = logged;
    this.lines = BoundedHttpConnections.headerLinesOf(request);
  }

  void start(HeaderFields fields) {
    response.setStatus(replay.status());
    HttpFields.Mutable headers = response.getHeaders();
    if (lines != null) {
      replay.contentType().ifPresent(type -> headers.add(fields.of("Content-Type", type)));
      headers.add(lines.of(replay));
    } else {
      replay.forEachHeader((name, value) -> headers.add(fields.of(name, value)));
    }
    if (replay.length() >= 0) {
      headers.add(new HttpField.LongValueHttpField(HttpHeader.CONTENT_LENGTH, replay.length()));
    }
    iterate();
    synchronized (this) {
      if (!ended) {
        replay.awaitClient(this::cutOff);
      }
    }
  }

  @Override
  public InvocationType getInvocationType() {
    return InvocationType.NON_BLOCKING;
  }

  /**
   * Writes the next part. If the length is unknown, an empty write ends the response, since Jetty
   * would add a {@code Content-Length} if the first write were also the last.
   */
  @Override
  protected Action process() {
    if (finished) {
      return Action.SUCCEEDED;
    }
    ByteBuffer part;
    synchronized (this) {
      boolean exhausted = begun && !replay.hasMore();
      part = exhausted ? BufferUtil.EMPTY_BUFFER : replay.next();
      finished = exhausted || (replay.length() >= 0 && !replay.hasMore());
    }
    begun = true;
    response.write(finished, part, this);
    return Action.SCHEDULED;
  }

  @Override
  protected void onCompleteSuccess() {
    end(true);
    callback.succeeded();
  }

  @Override
  protected void onCompleteFailure(Throwable cause) {
    end(false);
    callback.failed(cause);
  }

  private void end(boolean whole) {
    synchronized (this) {
      ended = true;
    }
    if (lines != null) {
      lines.clear();
    }
    replay.end(whole);
    if (logged) {
      request.setAttribute(Report.ATTRIBUTE, replay.report());
    }
  }

  /**
   * Fails a request whose client reads too slowly, or whose content has been taken down. That is
   * done on another thread, since the caller holds a lock.
   */
  private void cutOff() {
    LimitedConnector.discardUnsent(request);
    executor.execute(() -> request.fail(new TimeoutException("the response was stopped")));
  }
}
