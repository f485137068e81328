package dev.gangway.cli;

import com.sun.management.HotSpotDiagnosticMXBean;
import dev.gangway.internal.thread.PeriodicTask;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Optional;

/**
 * Keeps the heap's size near what is in use. Left alone, Java's parallel collector lets the garbage
 * of a traffic spike fill the whole heap. It then returns none of that memory to the system, since
 * an idle server never collects.
 */
final class HeapSizer {
  private static final Duration CHECK_EVERY = Duration.ofSeconds(1);

  /** A server is idle once it has used less than {@link #IDLE_CPU} in this many checks in a row. */
  private static final int IDLE_CHECKS = 10;

  private static final Duration IDLE_CPU = CHECK_EVERY.dividedBy(10);

  /** A collection is not worth its pause until the heap has grown by this much. */
  private static final long GROWTH = 32 << 20;

  /** The JVM option for the percentage of the heap that a full collection may leave free. */
  private static final String FREE_RATIO = "MaxHeapFreeRatio";

  private static final int FREE_WHEN_CROWDED = 50;
  private static final int FREE_WHEN_IDLE = 40;

  private final Runtime runtime = Runtime.getRuntime();
  private long settled = runtime.totalMemory();
  private Duration cpu = Duration.ZERO;
  private int quietChecks;

  /**
   * The original {@link #FREE_RATIO}, while it is lowered. It is restored afterwards, since a
   * server is faster with spare heap.
   */
  private Optional<String> usualRatio = Optional.empty();

  private HeapSizer() {}

  static PeriodicTask watch() {
    return PeriodicTask.every("gangway-heap", CHECK_EVERY, new HeapSizer()::check);
  }

  private void check() {
    Duration before = cpu;
    cpu = ProcessHandle.current().info().totalCpuDuration().orElse(cpu.plus(CHECK_EVERY));
    quietChecks =
        cpu.minus(before).compareTo(IDLE_CPU) < 0 ? Math.min(quietChecks, IDLE_CHECKS) + 1 : 0;
    if (usualRatio.isEmpty() && isHalfFull()) {
      collect(FREE_WHEN_CROWDED);
    } else if (quietChecks == IDLE_CHECKS
        && (usualRatio.isPresent() || runtime.totalMemory() > settled + GROWTH)) {
      collect(FREE_WHEN_IDLE);
      settled = runtime.totalMemory();
      if (!isHalfFull()) {
        options().setVMOption(FREE_RATIO, usualRatio.orElseThrow());
        usualRatio = Optional.empty();
      }
    }
  }

  private boolean isHalfFull() {
    return runtime.totalMemory() - runtime.freeMemory() > runtime.maxMemory() / 2;
  }

  /** Lowers {@link #FREE_RATIO}, and runs a full collection so that the heap shrinks at once. */
  private void collect(int percentFree) {
    usualRatio = usualRatio.or(() -> Optional.of(options().getVMOption(FREE_RATIO).getValue()));
    int least = Integer.parseInt(options().getVMOption("MinHeapFreeRatio").getValue());
    options().setVMOption(FREE_RATIO, Integer.toString(Math.max(percentFree, least)));
    System.gc();
  }

  private static HotSpotDiagnosticMXBean options() {
    return ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
  }
}
