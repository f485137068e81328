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
    account.lane().add(new Handling(threads, blocking, buffered, ended, account));
  }

  private record Handling(
      Executor threads,
      Request.Handler blocking,
      WorkerResponse response,
      Callback callback,
      ClientConnection account)
      implements RequestLane.Job {
    @Override
    public void submit(Runnable work) {
      threads.execute(work);
    }

    @Override
    public void run() {
      account.countOnThreads(1);
      try {
        if (!blocking.handle(response.getRequest(), response, callback)) {
          Response.writeError(response.getRequest(), response, callback, 404);
        }
      } catch (Exception | Error e) {
        callback.failed(e);
      } finally {
        account.countOnThreads(-1);
      }
    }

    @Override
    public void refuse(RejectedExecutionException full) {
      Response.writeError(
          response.getRequest(), response.getWrapped(), callback, 503, full.getMessage());
    }

    @Override
    public void abandon() {
      callback.failed(new Request.Handler.AbortException("the connection was closed"));
    }
  }
}
