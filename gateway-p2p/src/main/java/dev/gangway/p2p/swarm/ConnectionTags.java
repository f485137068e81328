package dev.gangway.p2p.swarm;

import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What a connection is worth to us, by reason. It is safe for many threads. */
public final class ConnectionTags {
  private static final Duration HALF_LIFE = Duration.ofMinutes(5);
  private static final double MAX_DECAYING = 100;

  private record Decaying(double value, Instant at) {
    double valueAt(Instant now) {
      return value
          * Math.pow(
              0.5,
              Math.max(0, Duration.between(at, now).toMillis()) / (double) HALF_LIFE.toMillis());
    }
  }

  private final Map<String, Integer> lasting = new ConcurrentHashMap<>();
  private final Map<String, Decaying> decaying = new ConcurrentHashMap<>();

  /** Sets a tag that holds until it is set again. */
  public void set(String tag, int value) {
    lasting.put(tag, value);
  }

  /** Adds to a tag that halves every five minutes. */
  public void bump(String tag, int value, Instant now) {
    decaying.compute(
        tag,
        (name, old) ->
            new Decaying(
                Math.min(MAX_DECAYING, value + (old == null ? 0 : old.valueAt(now))), now));
  }

  public double valueAt(Instant now) {
    return lasting.values().stream().mapToInt(Integer::intValue).sum()
        + decaying.values().stream().mapToDouble(tag -> tag.valueAt(now)).sum();
  }
}
