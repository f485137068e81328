package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.FakeClock;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DialTest {
  private final FakeClock clock = new FakeClock();
  private final Dial dial = new Dial(clock);
  private final Map<Integer, CompletableFuture<?>> started = new LinkedHashMap<>();

  private boolean add(Integer... ranks) {
    return dial.add(
        () ->
            CompletableFuture.completedFuture(
                Stream.of(ranks)
                    .<Dial.Route>map(
                        rank ->
                            new Dial.Route() {
                              @Override
                              public int rank() {
                                return rank;
                              }

                              @Override
                              public Duration headStart() {
                                return Duration.ofMillis(250);
                              }

                              @Override
                              public CompletableFuture<?> start() {
                                return started.computeIfAbsent(
                                    rank, key -> new CompletableFuture<>());
                              }
                            })
                    .toList()));
  }

  @Test
  void theBestGoesFirstAndTheNextAfterItsHeadStartOrItsFailure() {
    add(3, 1, 4, 2);
    clock.advanceMillis(249);
    assertThat(started.keySet()).containsExactly(1);

    clock.advanceMillis(1);
    started.get(2).completeExceptionally(new IOException("refused"));
    assertThat(started.keySet()).containsExactly(1, 2, 3);

    dial.result().complete(null);
    clock.advanceMillis(1000);
    assertThat(started).hasSize(3);
    assertThat(started.get(1)).isCancelled();
  }

  @Test
  void addressesMayBeAddedUntilTheLastAttemptHasFailed() {
    add(1);
    assertThat(add(2)).isTrue();
    started.get(1).completeExceptionally(new IOException("first"));
    assertThat(dial.result()).isNotDone();

    started.get(2).completeExceptionally(new IOException("last"));
    assertThatThrownBy(dial.result()::join).hasRootCauseMessage("last");
    assertThat(add(3)).isFalse();
  }

  @Test
  void dialsForContentHavePlacesOfTheirOwnAndOfTheOthersTheNewestGoesFirst() {
    DialLimiter limiter = new DialLimiter(4);
    List<String> begun = new ArrayList<>();
    Stream.of("a", "b", "c", "d", "e", "urgent", "urgent too")
        .forEach(
            name ->
                limiter.add(
                    new DialLimiter.Waiter() {
                      @Override
                      public boolean isUrgent() {
                        return name.startsWith("urgent");
                      }

                      @Override
                      public void begin() {
                        begun.add(name);
                      }

                      @Override
                      public void refuse() {
                        throw new AssertionError(name);
                      }
                    }));
    assertThat(begun).containsExactly("a", "b", "c", "urgent");

    IntStream.range(0, 3).forEach(i -> limiter.release());
    assertThat(begun).endsWith("urgent too", "e");
  }
}
