package dev.gangway.cli;

import dev.gangway.store.Meter;
import java.io.InputStream;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.time.Duration;
import java.util.Locale;
import me.tongfei.progressbar.ConsoleProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A progress bar on standard error, with the total, the rate and the time left. It shows only on a
 * terminal, and only once a job proves slow.
 */
final class ProgressDisplay implements Meter, AutoCloseable {
  static final long UNKNOWN_TOTAL = -1;

  private static final long QUIET_NANOS = Duration.ofMillis(300).toNanos();
  private static final int WIDTH = 79;
  private static final int TASK_WIDTH = 16;

  private final String task;
  private final boolean wanted;
  private final long began = System.nanoTime();
  private @Nullable ProgressBar shown;

  ProgressDisplay(String task, boolean wanted) {
    this.task =
        task.length() > TASK_WIDTH ? "…" + task.substring(task.length() - TASK_WIDTH + 1) : task;
    this.wanted = wanted;
  }

  @Override
  public void update(long done, long total) {
    if (shown == null && wanted && System.nanoTime() - began > QUIET_NANOS) {
      shown =
          new ProgressBarBuilder()
              .setTaskName(task)
              .setInitialMax(total)
              .setUnit(" MiB", 1 << 20)
              .showSpeed(new DecimalFormat("0.0", DecimalFormatSymbols.getInstance(Locale.ROOT)))
              .startsFrom(0, Duration.ofNanos(System.nanoTime() - began))
              .setUpdateIntervalMillis(200)
              .setStyle(ProgressBarStyle.ASCII)
              .setConsumer(new ConsoleProgressBarConsumer(System.err, WIDTH))
              .clearDisplayOnFinish()
              .build();
    }
    if (shown != null) {
      shown.maxHint(total);
      shown.stepTo(total == UNKNOWN_TOTAL ? done : Math.min(done, total));
    }
  }

  /** Returns a stream that moves the bar as it is read. */
  InputStream watch(InputStream stream, long total) {
    return new ProxyInputStream(stream) {
      private long done;

      @Override
      protected void afterRead(int count) {
        done += Math.max(count, 0);
        update(done, total);
      }

      /**
       * Always zero. The JDK's stream implements this method with a seek, which fails on a named
       * pipe.
       */
      @Override
      public int available() {
        return 0;
      }
    };
  }

  @Override
  public void close() {
    if (shown != null) {
      shown.close();
    }
  }
}
