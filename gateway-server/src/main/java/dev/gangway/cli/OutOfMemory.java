package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.internal.thread.PeriodicTask;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.LoggerFactory;

/**
 * Ends a server that has run out of memory, so that its supervisor restarts it. A server that kept
 * running would answer nobody, and still look alive.
 *
 * <p>The launcher tells Java to exit when the heap is exhausted. This class covers the other cases:
 * other launchers, memory off the heap, and a collector that runs all the time without quite
 * failing.
 */
final class OutOfMemory {
  /** The exit status that Java itself uses for {@code -XX:+ExitOnOutOfMemoryError}. */
  private static final int STATUS = 3;

  private static final Duration CHECK_EVERY = Duration.ofMillis(500);

  // These are allocated in advance, since there may be no memory when they are needed.
  private static final String MESSAGE =
      "out of memory, so the server exits; give it more with JAVA_OPTS=-Xmx1g";
  private static final byte[] LINE = ("gangway: " + MESSAGE + "\n").getBytes(US_ASCII);
  private static final byte[] JSON_LINE =
      ("{\"level\":\"ERROR\",\"message\":\"" + MESSAGE + "\"}\n").getBytes(US_ASCII);
  private static final FileOutputStream STANDARD_ERROR = new FileOutputStream(FileDescriptor.err);
  private static final AtomicBoolean ARMED = new AtomicBoolean();

  private OutOfMemory() {}

  /** Only the {@code serve} command calls this, so an embedder's process is never ended. */
  static void exitOnIt() {
    ARMED.set(true);
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> {
          exitIfCause(failure);
          LoggerFactory.getLogger(OutOfMemory.class)
              .error("the thread {} has died", thread.getName(), failure);
        });
    GcOverhead overhead = new GcOverhead();
    var unused =
        PeriodicTask.every(
            "gangway-memory-watch",
            CHECK_EVERY,
            () -> {
              Runtime java = Runtime.getRuntime();
              double used = (double) (java.totalMemory() - java.freeMemory()) / java.maxMemory();
              if (overhead.isExcessive(System.nanoTime() / 1_000_000, millisCollecting(), used)) {
                exit();
              }
            });
  }

  /**
   * Exits if a failure was caused by an {@code OutOfMemoryError}. It is called for every failure
   * that is logged. Java throws the same error when it cannot start a thread, but that shortage
   * passes, so it is ignored.
   */
  static void exitIfCause(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0;
        ARMED.get() && cause != null && depth < 16;
        depth++, cause = cause.getCause()) {
      if (cause instanceof OutOfMemoryError
          && !String.valueOf(cause.getMessage()).contains("native thread")) {
        exit();
      }
    }
  }

  /**
   * Returns the total time of all collections. A concurrent collector's cycles do not stop the
   * program, so only its pauses count.
   */
  private static long millisCollecting() {
    long millis = 0;
    for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      millis +=
          collector.getName().endsWith("Cycles") ? 0 : Math.max(0, collector.getCollectionTime());
    }
    return millis;
  }

  private static synchronized void exit() {
    try {
      STANDARD_ERROR.write(LogLines.areJson() ? JSON_LINE : LINE);
    } catch (IOException unwritable) {
      // The exit status still reports the cause.
    } finally {
      Runtime.getRuntime().halt(STATUS);
    }
  }
}
