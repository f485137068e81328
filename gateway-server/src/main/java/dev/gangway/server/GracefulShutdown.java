package dev.gangway.server;

import dev.gangway.listener.ConnectionTable;
import java.time.Duration;
import java.util.List;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets the responses that are under way finish when the server stops. Jetty's {@code
 * GracefulHandler} is not used, because all event loops would write its one counter for each
 * request.
 */
final class GracefulShutdown extends Handler.Wrapper {
  private static final Logger LOG = LoggerFactory.getLogger(GracefulShutdown.class);
  private static final int POLL_MILLIS = 10;

  private final ConnectionTable connections;
  private volatile boolean stopping;

  /** Each request must have been counted in {@code connections} before it gets here. */
  GracefulShutdown(ConnectionTable connections, Handler next) {
    super(next);
    this.connections = connections;
  }

  /**
   * Aborts a request that arrives on an open connection during the shutdown. It gets no response at
   * all, not even 503, so that a load balancer retries it elsewhere.
   */
  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    if (stopping) {
      callback.failed(new Request.Handler.AbortException("the server is stopping"));
      return true;
    }
    return super.handle(request, response, callback);
  }

  void drain(List<ServerConnector> connectors, Duration limit) {
    connectors.forEach(ServerConnector::close);
    stopping = true;
    long began = System.nanoTime();
    try {
      while (connections.requests() > 0
          && Duration.ofNanos(System.nanoTime() - began).compareTo(limit) < 0) {
        Thread.sleep(POLL_MILLIS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    int cut = connections.requests();
    if (cut > 0) {
      LOG.warn("{} responses were cut, as they did not finish within stop-timeout", cut);
    }
  }
}
