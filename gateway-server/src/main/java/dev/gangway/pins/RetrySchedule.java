package dev.gangway.pins;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Decides what becomes of a pin whose attempt has failed. */
final class RetrySchedule {
  /**
   * A source is often a moment late, as when a client dials us after asking for a pin. A pin counts
   * as failed only after this long.
   */
  private static final Duration GRACE = Duration.ofSeconds(3);

  private static final Duration SHORTEST_WAIT = Duration.ofSeconds(1);
  private static final Duration LONGEST_WAIT = Duration.ofHours(6);
  private static final Duration LONGEST_WAIT_FOR_A_NAME = Duration.ofMinutes(5);
  private static final Duration GIVE_UP_AFTER = Duration.ofDays(7);

  /** The failures that lie in the content or the policy. */
  private static final Set<Kind> LASTING =
      Set.of(
          Kind.BAD_REQUEST,
          Kind.NO_SUCH_PATH,
          Kind.UNSUPPORTED,
          Kind.REFUSED,
          Kind.MALFORMED,
          Kind.TOO_COSTLY);

  /** {@code due} is empty if the pin is not tried again by itself. */
  record Next(boolean failed, Optional<Instant> due) {}

  private RetrySchedule() {}

  /**
   * The wait is as long as the pin has been failing, so it doubles with each attempt. A followed
   * name is never given up, since it may point elsewhere tomorrow.
   */
  static Next after(Exception failure, boolean follow, Instant failingSince, Instant now) {
    Duration failing = Duration.between(failingSince, now);
    boolean lasting = failure instanceof GatewayException typed && LASTING.contains(typed.kind());
    if (!follow && (lasting || failing.compareTo(GIVE_UP_AFTER) >= 0)) {
      return new Next(true, Optional.empty());
    }
    Duration wait =
        Collections.max(
            List.of(
                SHORTEST_WAIT,
                Collections.min(
                    List.of(failing, follow ? LONGEST_WAIT_FOR_A_NAME : LONGEST_WAIT))));
    return new Next(lasting || failing.compareTo(GRACE) >= 0, Optional.of(now.plus(wait)));
  }
}
