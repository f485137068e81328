package dev.gangway.listener;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.gangway.internal.thread.Clock;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Optional;
import java.util.function.IntSupplier;

/**
 * Watches the process's file descriptors. Connections must leave some free for the store, the
 * sources and Java itself. Java never retries a library that it once failed to open, so even a
 * brief shortage could do lasting harm. It is safe for many threads.
 */
final class Descriptors {

  /** A shortage counts as over once {@link #ranShort} has not been called for this long. */
  private static final long LASTS_NANOS = Duration.ofSeconds(10).toNanos();

  private static final int LEAST_SPARE = 32;
  private static final int LEAST_CONNECTIONS = 8;

  private final Clock clock;
  private volatile int forConnections = Integer.MAX_VALUE;
  private volatile long limit;
  private long shortAt;

  Descriptors(Clock clock) {
    this.clock = clock;
    this.shortAt = clock.nanoTime() - LASTS_NANOS;
  }

  /** Returns how many connections the descriptors allow, as of the last {@link #measure}. */
  int forConnections() {
    return forConnections;
  }

  /**
   * Works out how many connections the descriptors allow. {@code connections} says how many of the
   * open descriptors are clients' connections.
   */
  void measure(IntSupplier connections) {
    if (!(ManagementFactory.getOperatingSystemMXBean()
        instanceof UnixOperatingSystemMXBean system)) {
      return;
    }
    try {
      limit = system.getMaxFileDescriptorCount();
      long free = limit - system.getOpenFileDescriptorCount() - LEAST_SPARE - limit / 16;
      forConnections =
          (int)
              Math.min(
                  Integer.MAX_VALUE, Math.max(LEAST_CONNECTIONS, free + connections.getAsInt()));
    } catch (InternalError noneLeftToCountWith) {
      ranShort();
    }
  }

  /** Notes that descriptors have run out. */
  synchronized void ranShort() {

    shortAt = clock.nanoTime();
  }

  synchronized Optional<String> alert() {
    return clock.nanoTime() - shortAt < LASTS_NANOS ? Optional.of(message()) : Optional.empty();
  }

  private String message() {
    return "this process is out of file descriptors"
        + (limit > 0 ? ", of which it may have " + limit : "")
        + ", so idle connections are being closed; raise its limit, with \"ulimit -n\" or"
        + " LimitNOFILE";
  }
}
