package dev.gangway.limits;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.peers.BanScore;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** What one client has had, and has left. It is safe for many threads. */
public final class ClientAccount {
  private final String id;
  private final ClientLimits limits;
  private final @Nullable Bucket requestsLeft;
  private final Throttle bandwidth = new Throttle();
  private final AtomicInteger active = new AtomicInteger();
  private final LongAdder requests = new LongAdder();
  private final LongAdder refused = new LongAdder();
  private final LongAdder bytes = new LongAdder();
  private BanScore score = BanScore.ZERO;

  /** The counts since the account was opened. */
  public record Stats(
      String id, long requests, long refused, long bytes, int active, int banScore) {}

  ClientAccount(String id, ClientLimits limits) {
    this.id = id;
    this.limits = limits;
    this.requestsLeft =
        limits.requestRate() == 0
            ? null
            : Bucket.builder()
                .addLimit(
                    limit ->
                        limit
                            .capacity(limits.burst() == 0 ? limits.requestRate() : limits.burst())
                            .refillGreedy(limits.requestRate(), Duration.ofSeconds(1)))
                .build();
    bandwidth.setRate(limits.bandwidth());
  }

  String id() {
    return id;
  }

  Throttle bandwidth() {
    return bandwidth;
  }

  void begin() {
    active.incrementAndGet();
  }

  /** Returns why a request that has begun is one too many, or else charges for it. */
  Optional<GatewayException> charge() {
    if (limits.concurrent() > 0 && active.get() > limits.concurrent()) {
      return Optional.of(
          refusal(
              "have more than " + limits.concurrent() + " requests in flight",
              Duration.ofSeconds(1)));
    }
    ConsumptionProbe left =
        requestsLeft == null ? null : requestsLeft.tryConsumeAndReturnRemaining(1);
    return left == null || left.isConsumed()
        ? Optional.empty()
        : Optional.of(
            refusal(
                "make more than " + limits.requestRate() + " requests a second",
                Duration.ofNanos(left.getNanosToWaitForRefill())));
  }

  void end(long sent, boolean admitted) {
    active.decrementAndGet();
    requests.increment();
    bytes.add(sent);
    if (!admitted) {
      refused.increment();
    }
  }

  void leave() {
    active.decrementAndGet();
  }

  void refund() {
    leave();
    if (requestsLeft != null) {
      requestsLeft.addTokens(1);
    }
  }

  /** Scores one refusal, and returns whether that has earned a ban. */
  synchronized boolean scoreRefusal(Instant now) {
    score = score.plus(0, 1, now);
    boolean enough = score.valueAt(now) >= BanScore.LIMIT;
    score = enough ? BanScore.ZERO : score;
    return enough;
  }

  synchronized Stats stats(Instant now) {
    return new Stats(
        id, requests.sum(), refused.sum(), bytes.sum(), active.get(), score.valueAt(now));
  }

  private static GatewayException refusal(String what, Duration wait) {
    return new GatewayException(Kind.OVERLOADED, "a client of this gateway may not " + what)
        .withRetryAfter(wait);
  }
}
