package dev.gangway.limits;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.Clock;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import io.github.bucket4j.TimeMeter;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Holds one client to its rate of requests, and to its limit on requests in flight. A browser asks
 * for all of a page's images at once, so requests past that limit may queue, in order. A request
 * that has queued is delayed to fit the rate, rather than refused. It is safe for many threads.
 */
final class RequestQueue {
  /**
   * The most requests that may queue: all the streams of four HTTP/2 connections. No browser sends
   * more at once.
   */
  static final int MAX_WAITING = 512;

  private final ClientLimits limits;
  private final Clock clock;
  private final @Nullable Bucket rate;

  // Guarded by this, which is not held while a turn completes.
  private final Set<Ticket> waiting = new LinkedHashSet<>();
  private int inFlight;

  /** When the last request that is being paced may start. */
  private long pacedUntil;

  RequestQueue(ClientLimits limits, Clock clock) {
    this.limits = limits;
    this.clock = clock;
    this.pacedUntil = clock.nanoTime();
    this.rate =
        limits.requestRate() == 0
            ? null
            : Bucket.builder()
                .withCustomTimePrecision(
                    new TimeMeter() {
                      @Override
                      public long currentTimeNanos() {
                        return clock.nanoTime();
                      }

                      @Override
                      public boolean isWallClockBased() {
                        return false;
                      }
                    })
                .addLimit(
                    limit ->
                        limit
                            .capacity(limits.burst() == 0 ? limits.requestRate() : limits.burst())
                            .refillGreedy(limits.requestRate(), Duration.ofSeconds(1)))
                .build();
  }

  /** One request's place in the queue or among those in flight, until it is closed. */
  final class Ticket {
    // Guarded by the queue.
    private boolean placed;
    private boolean paid;
    private @Nullable CompletableFuture<Boolean> turn;

    /** As {@link dev.gangway.traffic.Supervisor.Visit#turn}. */
    CompletableFuture<?> turn() {
      CompletableFuture<Boolean> own = new CompletableFuture<>();
      synchronized (RequestQueue.this) {
        boolean paced = pacedUntil - clock.nanoTime() > 0;
        if (limits.concurrent() == 0 || waiting.size() >= MAX_WAITING || (!paced && takePlace())) {
          return CompletableFuture.completedFuture(true);
        }
        turn = own;
        waiting.add(this);
      }
      advance();
      return own;
    }

    /**
     * Takes a place and a token of the rate for this request. Returns the refusal if either limit
     * is exceeded.
     */
    Optional<GatewayException> charge() {
      if (limits.concurrent() == 0 && rate == null) {
        return Optional.empty();
      }
      synchronized (RequestQueue.this) {
        if (limits.concurrent() > 0 && !placed && !takePlace()) {
          return Optional.of(
              refusal(
                  "have more than " + limits.concurrent() + " requests in flight",
                  Duration.ofSeconds(1)));
        }
        ConsumptionProbe left = rate == null || paid ? null : rate.tryConsumeAndReturnRemaining(1);
        paid = left == null || left.isConsumed();
        return left == null || paid
            ? Optional.empty()
            : Optional.of(
                refusal(
                    "make more than " + limits.requestRate() + " requests a second",
                    Duration.ofNanos(left.getNanosToWaitForRefill())));
      }
    }

    boolean hasWaited() {
      synchronized (RequestQueue.this) {
        return turn != null;
      }
    }

    /**
     * Gives this request's place to the next in the queue. With {@code refund}, its token of the
     * rate is given back too.
     */
    void close(boolean refund) {
      if (limits.concurrent() == 0 && !refund) {
        return;
      }
      synchronized (RequestQueue.this) {
        if (refund && paid && rate != null) {
          rate.addTokens(1);
        }
        waiting.remove(this);
        inFlight -= placed ? 1 : 0;
        placed = false;
      }
      advance();
    }

    private boolean takePlace() {
      placed = waiting.isEmpty() && inFlight < limits.concurrent();
      inFlight += placed ? 1 : 0;
      return placed;
    }
  }

  /** Gives a free place to the request that has waited longest. */
  private void advance() {
    CompletableFuture<Boolean> turn;
    long delay;
    synchronized (this) {
      if (waiting.isEmpty() || inFlight >= limits.concurrent()) {
        return;
      }
      Ticket next = waiting.iterator().next();
      waiting.remove(next);
      inFlight++;
      next.placed = true;
      next.paid = true;
      turn = requireNonNull(next.turn);
      delay = rate == null ? 0 : rate.consumeIgnoringRateLimits(1);
      pacedUntil = clock.nanoTime() + delay;
    }
    if (delay == 0) {
      turn.complete(true);
    } else {
      var unused = clock.at(clock.nanoTime() + delay, () -> turn.complete(true));
    }
  }

  private static GatewayException refusal(String what, Duration wait) {
    return new GatewayException(Kind.OVERLOADED, "a client of this gateway may not " + what)
        .withRetryAfter(wait);
  }
}
