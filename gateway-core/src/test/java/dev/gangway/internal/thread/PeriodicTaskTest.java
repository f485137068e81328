package dev.gangway.internal.thread;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class PeriodicTaskTest {
  @Test
  void aTaskRunsAgainWhateverItThrows() throws InterruptedException {
    CountDownLatch runs = new CountDownLatch(4);
    try (PeriodicTask unused =
        PeriodicTask.paced(
            "test",
            Duration.ZERO,
            () -> {
              runs.countDown();
              return switch ((int) runs.getCount()) {
                case 3 -> throw new IllegalStateException("a bug");
                case 2 -> throw new StackOverflowError();
                case 1 -> throw new InterruptedException();
                default -> Duration.ofDays(1);
              };
            })) {
      assertThat(runs.await(1, TimeUnit.MINUTES)).isTrue();
    }
  }

  @Test
  void cancellingInterruptsARunAndEndsTheThread() throws Exception {
    CompletableFuture<Thread> running = new CompletableFuture<>();
    PeriodicTask task =
        PeriodicTask.paced(
            "test",
            Duration.ZERO,
            () -> {
              running.complete(Thread.currentThread());
              new CountDownLatch(1).await();
              return Duration.ZERO;
            });
    Thread thread = running.get(1, TimeUnit.MINUTES);

    task.cancel();

    thread.join(60_000);
    assertThat(thread.isAlive()).isFalse();
  }
}
