package dev.gangway.internal.thread;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Utf8;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs and counts exceptions that no caller will see, such as those of callbacks. Each is a bug of
 * ours. It is safe for many threads.
 */
public final class Faults {
  private static final Logger LOG = LoggerFactory.getLogger(Faults.class);
  private static final LongAdder COUNT = new LongAdder();

  /** One exception may pass through several futures, and is still one fault. */
  private static final Cache<Throwable, Boolean> COUNTED =
      Caffeine.newBuilder().weakKeys().maximumSize(64).executor(Runnable::run).build();

  /** A remote party may provoke a fault again and again, so each kind is logged once a minute. */
  private static final Cache<String, Boolean> LOGGED =
      Caffeine.newBuilder()
          .expireAfterWrite(Duration.ofMinutes(1))
          .maximumSize(64)
          .executor(Runnable::run)
          .build();

  private Faults() {}

  public static long count() {
    return COUNT.sum();
  }

  /**
   * Reports the failure of {@code work}. A failure that a peer, the network or a shutdown explains
   * is not counted, and is logged only at debug level.
   */
  public static void report(String work, Throwable thrown) {
    Throwable failure = Futures.cause(thrown);
    if (isExpected(failure)) {
      LOG.debug("{} failed: {}", work, Utf8.printable(failure.toString()));
    } else if (COUNTED.asMap().putIfAbsent(failure, true) == null) {
      COUNT.increment();
      if (LOGGED.asMap().putIfAbsent(work + failure.getClass(), true) == null) {
        LOG.error("{} failed", work, failure);
      }
    }
  }

  /** Runs an action whose failure must not stop the caller. */
  public static void guard(String work, Runnable action) {
    try {
      action.run();
    } catch (RuntimeException | Error e) {
      report(work, e);
    }
  }

  private static boolean isExpected(Throwable failure) {
    return !(failure instanceof RuntimeException || failure instanceof Error)
        || failure instanceof GatewayException
        || failure instanceof CancellationException
        || failure instanceof RejectedExecutionException;
  }
}
