package dev.gangway.server;

import org.eclipse.jetty.util.thread.ExecutionStrategy;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * The threads that read and write a listener's sockets, so that a new connection never waits behind
 * requests.
 */
final class IoPool extends QueuedThreadPool {
  /** {@code waiting} is how many handshakes may be waiting for a certificate. */
  IoPool(int waiting) {
    super(waiting + 8 + 2 * Runtime.getRuntime().availableProcessors(), 6);
    setName("gangway-io");
    setStopTimeout(1000);
  }

  /**
   * Jetty starts a thread for each HTTP/2 stream that fails while none is reserved, which is 128
   * for one connection that closes. Those tasks are short, so they are queued instead. Only an
   * event loop that offers to hand its work over may be declined.
   */
  @Override
  public boolean tryExecute(Runnable job) {
    if (super.tryExecute(job)) {
      return true;
    }
    if (job instanceof ExecutionStrategy || !isRunning()) {
      return false;
    }
    execute(job);
    return true;
  }
}
