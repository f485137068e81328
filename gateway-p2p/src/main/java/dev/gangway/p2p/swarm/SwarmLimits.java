package dev.gangway.p2p.swarm;

import java.time.Duration;

/**
 * How many connections there may be.
 *
 * @param low how many connections a trim leaves, once there are more than {@code high}
 * @param grace how long a new connection is safe from trims
 * @param quiet the least time between two trims
 * @param outbound how many outbound connections are kept up
 * @param perSubnet connections in each direction to one public /24 or /48
 * @param maxAddresses how many of a peer's addresses are tried
 * @param onlyPermanent whether all but the permanent peers are refused
 */
public record SwarmLimits(
    int low,
    int high,
    Duration grace,
    Duration quiet,
    int outbound,
    int perSubnet,
    int maxAddresses,
    boolean onlyPermanent) {
  public static final SwarmLimits DEFAULTS =
      new SwarmLimits(32, 96, Duration.ofSeconds(20), Duration.ofSeconds(10), 8, 4, 10, false);

  /** The heap that is budgeted for each inbound connection's handshake, buffers and streams. */
  private static final int HEAP_PER_CONNECTION = 512 << 10;

  /** Returns how many inbound connections there may be between two trims. */
  int maxInbound() {
    return (int) Math.min(2L * high, Runtime.getRuntime().maxMemory() / HEAP_PER_CONNECTION);
  }
}
