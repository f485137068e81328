package dev.gangway.listener;

import dev.gangway.internal.thread.Futures;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.thread.Invocable;
import org.eclipse.jetty.util.thread.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * The response of a handler that runs on a worker, where writes block. A short body, such as a
 * refusal, is copied and sent asynchronously, so that a client that reads nothing cannot hold the
 * thread. Any other write that has to wait is charged to the connection.
 */
final class WorkerResponse extends Response.Wrapper {
  private static final int MAX_BODY = 32 << 10;

  /** How long a write of a short body may take, however slowly the client reads. */
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  private final ClientConnection account;
  private volatile CompletableFuture<?> behind = CompletableFuture.completedFuture(true);
  private long written;

  WorkerResponse(Request request, Response response, ClientConnection account) {
    super(request, response);
    this.account = account;
  }

  /**
   * Returns a callback that reports success to {@code callback} only once the copied writes are
   * done.
   */
  Callback completing(Callback callback) {
    return Callback.from(
        callback.getInvocationType(),
        () -> Futures.onEnd(behind, done -> callback.succeeded(), callback::failed),
        callback::failed);
  }

  @Override
  public void write(boolean last, @Nullable ByteBuffer content, Callback callback) {
    int size = BufferUtil.length(content);
    written += size;
    if (written <= MAX_BODY
        && (last || size == 0 || isShort())
        && !behind.isCompletedExceptionally()) {
      ByteBuffer copy =
          content == null ? BufferUtil.EMPTY_BUFFER : ByteBuffer.allocate(size).put(content).flip();
      behind = behind.thenCompose(before -> writeCopy(last, copy));
      callback.succeeded();
    } else {
      Futures.onEnd(behind, before -> writeThrough(last, content, callback), callback::failed);
    }
  }

  private boolean isShort() {
    long length = getHeaders().getLongField(HttpHeader.CONTENT_LENGTH);
    return length >= 0 && length <= MAX_BODY;
  }

  private CompletableFuture<?> writeCopy(boolean last, ByteBuffer copy) {
    int size = copy.remaining();
    Callback.Completable sent = new Callback.Completable(Invocable.InvocationType.NON_BLOCKING);
    super.write(last, copy, sent);
    if (!sent.isDone()) {
      account.hold(size);
      account.countWaits(1);
      Scheduler.Task deadline =
          getRequest()
              .getComponents()
              .getScheduler()
              .schedule(
                  () -> getRequest().fail(new TimeoutException("the client reads too slowly")),
                  TIMEOUT);
      Futures.onEnd(
          sent,
          () -> {
            deadline.cancel();
            account.countWaits(-1);
            account.hold(-size);
          });
    }
    return sent;
  }

  private void writeThrough(boolean last, @Nullable ByteBuffer content, Callback callback) {
    // Set by whichever comes first: write() returning, or the write completing. If write() returns
    // first, the write is waiting for the client, and is counted as a wait.
    AtomicBoolean decided = new AtomicBoolean();
    super.write(
        last,
        content,
        Callback.from(
            () -> {
              if (decided.getAndSet(true)) {
                account.countWaits(-1);
              }
            },
            callback));
    if (!decided.getAndSet(true)) {
      account.countWaits(1);
    }
  }
}
