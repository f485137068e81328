package dev.gangway.cli;

import com.sun.management.HotSpotDiagnosticMXBean;
import dev.gangway.internal.thread.PeriodicTask;
import java.lang.management.ManagementFactory;
import java.time.Duration;

/**
 * Gives the heap back to the system when a crowd has gone. Java's parallel collector shrinks the
 * heap only in a collection, and an idle server has none.
 */
final class HeapSizer {
  private static final Duration CHECK_EVERY = Duration.ofSeconds(10);

  /** A server that has used less of a processor than this between two checks is idle. */
  private static final Duration IDLE_CPU = CHECK_EVERY.dividedBy(25);

  /** A collection is not worth its pause until the heap has grown by this much. */
  private static final long GROWTH = 32 << 20;

  private static final String FREE_RATIO = "MaxHeapFreeRatio";

  private long settled = Runtime.getRuntime().totalMemory();
  private Duration cpu = Duration.ZERO;

  private HeapSizer() {}

  static PeriodicTask watch() {
    return PeriodicTask.every("gangway-idle-heap", CHECK_EVERY, new HeapSizer()::check);
  }

  private void check() {
    Duration before = cpu;
    cpu = ProcessHandle.current().info().totalCpuDuration().orElse(cpu.plus(CHECK_EVERY));
    if (cpu.minus(before).compareTo(IDLE_CPU) < 0
        && Runtime.getRuntime().totalMemory() > settled + GROWTH) {
      shrink();
      settled = Runtime.getRuntime().totalMemory();
    }
  }

  /**
   * The ratio is lowered only for this collection, since a busy server is faster with room to
   * spare.
   */
  private static void shrink() {
    HotSpotDiagnosticMXBean options =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    String usual = options.getVMOption(FREE_RATIO).getValue();
    options.setVMOption(
        FREE_RATIO,
        "" + Math.max(40, Integer.parseInt(options.getVMOption("MinHeapFreeRatio").getValue())));
    try {
      System.gc();
    } finally {
      options.setVMOption(FREE_RATIO, usual);
    }
  }
}
