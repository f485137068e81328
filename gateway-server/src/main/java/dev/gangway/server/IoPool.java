package dev.gangway.server;

import org.eclipse.jetty.util.thread.ExecutionStrategy;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * The threads that read and write a listener's sockets, so that a new connection never waits behind
 * requests.
 */
final class IoPool extends QueuedThreadPool {
  /** One for each two cores. The other half is for the workers and the kernel's network code. */
  static final int EVENT_LOOPS = (Runtime.getRuntime().availableProcessors() + 1) / 2;

  /** {@code waiting} is how many handshakes may be waiting for a certificate. */
  IoPool(int waiting) {
    super(waiting + 8 + 2 * Runtime.getRuntime().availableProcessors(), 5 + EVENT_LOOPS);
    setName("gangway-io");
    setStopTimeout(1000);
    // With a reserved thread at hand, an event loop would pass its selecting to that thread for
    // each batch of HTTP/2 frames.
    setReservedThreads(0);
  }

  /**
   * Queues a task, though no thread is reserved for it. If the task were declined, Jetty would
   * start a thread for each HTTP/2 stream that fails, which is up to 128 when one connection
   * closes, though those tasks are short. Only an event loop's offer to hand its selecting to
   * another thread is declined.
   */
  @Override
  public boolean tryExecute(Runnable job) {
    if (job instanceof ExecutionStrategy || !isRunning()) {
      return false;
    }
    execute(job);
    return true;
  }
}
