package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.FakeClock;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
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
  void eachKindOfDialHasPlacesOfItsOwnAndTheNewestGoesFirst() {
    DialLimiter limiter = new DialLimiter(3);
    Map<String, DialLimiter.Waiter> begun = new LinkedHashMap<>();
    Stream.of("urgent 1", "urgent 2", "urgent 3", "urgent 4", "a", "b", "c")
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
                        begun.put(name, this);
                      }

                      @Override
                      public void refuse() {
                        throw new AssertionError(name);
                      }
                    }));
    assertThat(begun.keySet()).containsExactly("urgent 1", "urgent 2", "a");

    limiter.release(begun.get("a"));
    limiter.release(begun.get("urgent 1"));
    assertThat(List.copyOf(begun.keySet())).endsWith("c", "urgent 4");
  }
}
