package dev.gangway.limits;

import java.time.Duration;

/**
 * What one client may do. Zero means no limit.
 *
 * @param requestRate requests a second, on average
 * @param burst how many requests may come at once after a quiet time
 * @param bandwidth bytes a second, over all its requests
 * @param banTime how long a client is banned that keeps asking after it has been refused
 */
public record ClientLimits(
    int requestRate, int burst, int concurrent, long bandwidth, Duration banTime) {
  public static final ClientLimits NONE = new ClientLimits(0, 0, 0, 0, Duration.ZERO);
}
