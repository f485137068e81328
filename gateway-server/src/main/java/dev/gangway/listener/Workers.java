package dev.gangway.listener;

import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Hands requests from the event loop to threads on which their handler may block. */
public final class Workers {
  private Workers() {}

  /** If {@code threads} refuses the request, it is answered with 503. */
  public static void handOver(
      Executor threads,
      Request.Handler blocking,
      Request request,
      Response response,
      Callback callback) {
    ClientConnection account = LimitedEndPoint.accountOf(request);
    account.countHandedOver(1);
    WorkerResponse buffered = new WorkerResponse(request, response, account);
    Callback ended =
        buffered.completing(Callback.from(() -> account.countHandedOver(-1), callback));
    account.countQueued(1);
    try {
      threads.execute(() -> run(blocking, request, buffered, ended, account));
    } catch (RejectedExecutionException full) {
      account.countQueued(-1);
      Response.writeError(request, response, ended, 503, full.getMessage());
    }
  }

  private static void run(
      Request.Handler blocking,
      Request request,
      Response response,
      Callback callback,
      ClientConnection account) {
    account.countQueued(-1);
    if (account.isClosed()) {
      callback.failed(new Request.Handler.AbortException("the connection was closed"));
      return;
    }
    account.countOnThreads(1);
    try {
      if (!blocking.handle(request, response, callback)) {
        Response.writeError(request, response, callback, 404);
      }
    } catch (Exception | Error e) {
      callback.failed(e);
    } finally {
      account.countOnThreads(-1);
    }
  }
}
