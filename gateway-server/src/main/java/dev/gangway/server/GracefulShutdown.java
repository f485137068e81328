package dev.gangway.server;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets the responses that are under way finish when the server stops. */
final class GracefulShutdown extends GracefulHandler {
  private static final Logger LOG = LoggerFactory.getLogger(GracefulShutdown.class);

  GracefulShutdown(Handler next) {
    super(next);
  }

  void drain(List<ServerConnector> connectors, Duration limit) {
    connectors.forEach(ServerConnector::close);
    try {
      shutdown().get(limit.toMillis(), TimeUnit.MILLISECONDS);
    } catch (TimeoutException | ExecutionException e) {
      LOG.warn(
          "{} responses were cut, as they did not finish within stop-timeout",
          getCurrentRequestCount());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Aborts a request that arrives on an open connection during the shutdown. It gets no response at
   * all, not even 503, so that a load balancer retries it elsewhere.
   */
  @Override
  protected void handleShutdownRejection(Request request, Response response, Callback callback) {
    callback.failed(new Request.Handler.AbortException("the server is stopping"));
  }
}
