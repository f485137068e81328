package dev.gangway.server;

import java.time.Duration;
import java.util.Collection;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.server.ServerConnector;

/** Finds out whether a request that arrived now would be served. */
final class ListenerProbe {
  private ListenerProbe() {}

  /**
   * Sends an empty task along a request's route: through each selector, and on to a worker. Returns
   * what is wrong if the task does not arrive within {@code limit}.
   */
  static Optional<String> fault(ServerConnector connector, Duration limit) {
    if (!connector.isRunning() || !connector.isOpen()) {
      return Optional.of("the listener has stopped");
    }
    Collection<ManagedSelector> selectors =
        connector.getSelectorManager().getBeans(ManagedSelector.class);
    CountDownLatch done = new CountDownLatch(selectors.size());
    selectors.forEach(
        selector ->
            selector.submit(
                unused -> connector.getServer().getThreadPool().execute(done::countDown)));
    try {
      return done.await(limit.toNanos(), TimeUnit.NANOSECONDS)
          ? Optional.empty()
          : Optional.of("no thread has taken up a request for " + limit.toSeconds() + " s");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    }
  }
}
