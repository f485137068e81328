package dev.gangway.p2p.swarm;

import io.github.bucket4j.Bucket;
import java.time.Duration;

/**
 * How fast one peer may open streams. Each costs us a negotiation, and one that is refused or reset
 * has served nobody, so it counts for more. It is safe for many threads.
 */
final class StreamRate {
  private static final int BURST = 2000;
  private static final int PER_SECOND = 1000;
  private static final int WASTED = 10;

  private final Bucket tokens =
      Bucket.builder()
          .addLimit(limit -> limit.capacity(BURST).refillGreedy(PER_SECOND, Duration.ofSeconds(1)))
          .withNanosecondPrecision()
          .build();

  /** Returns false if the peer is past its rate. */
  boolean opened() {
    return tokens.tryConsume(1);
  }

  /** Returns false if the peer is past its rate. */
  boolean wasted() {
    return tokens.tryConsume(WASTED);
  }
}
