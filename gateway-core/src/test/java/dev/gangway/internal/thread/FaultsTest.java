package dev.gangway.internal.thread;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FaultsTest {
  private final long before = Faults.count();

  @Test
  void aCallbackThatThrowsIsCounted() {
    Futures.onEnd(
        CompletableFuture.completedFuture(1),
        () -> {
          throw new IllegalStateException("a bug");
        });
    assertThat(Faults.count()).isEqualTo(before + 1);
  }

  @Test
  void aBugCountsOnceHoweverManyFuturesItPasses() {
    CompletableFuture<Integer> failed = CompletableFuture.failedFuture(new ArithmeticException());
    Futures.watch("a step", failed);
    Futures.watch("the next step", failed.thenApply(value -> value));
    assertThat(Faults.count()).isEqualTo(before + 1);
  }

  @Test
  void whatAPeerOrAShutdownExplainsIsNoFault() {
    Stream.of(
            new IOException(),
            new TimeoutException(),
            new CancellationException(),
            new RejectedExecutionException())
        .forEach(failure -> Futures.watch("a step", CompletableFuture.failedFuture(failure)));
    assertThat(Faults.count()).isEqualTo(before);
  }
}
