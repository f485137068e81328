package dev.gangway.listener;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.net.Subnet;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * What the connections of one listener may take.
 *
 * @param perClient connections of one address, or one IPv6 /64, that is not a trusted proxy
 * @param memory the heap, in bytes, that all connections together may hold
 * @param headTimeout how long a handshake and a request's head may take, from their first byte
 */
public record ConnectionLimits(
    int total, int perClient, long memory, Duration headTimeout, List<Subnet> trustedProxies) {
  private static final Duration LONGEST_HEAD = Duration.ofSeconds(30);

  /** The heap that a connection without TLS holds during a download. */
  private static final int TYPICAL_BYTES = 12 << 10;

  private static final int LEAST_PER_CLIENT = 256;
  private static final int OPERATOR_CONNECTIONS = 256;

  /**
   * Returns the limits of the gateway's own listeners. A {@code total} beyond the default gets more
   * memory too, up to half of the heap.
   */
  public static ConnectionLimits of(
      Optional<Integer> total,
      Optional<Integer> perClient,
      Duration idleTimeout,
      List<Subnet> trustedProxies) {
    long share = MemoryShare.CONNECTIONS.limit();
    int connections = total.orElse((int) Math.min(1 << 20, share / (8 << 10)));
    return new ConnectionLimits(
        connections,
        perClient.orElse(Math.max(LEAST_PER_CLIENT, connections / 4)),
        Math.max(
            share,
            Math.min(total.orElse(0) * (long) TYPICAL_BYTES, Runtime.getRuntime().maxMemory() / 2)),
        Collections.min(List.of(idleTimeout, LONGEST_HEAD)),
        trustedProxies);
  }

  /** Returns the limits of the admin or the RPC address, whose clients are few. */
  ConnectionLimits forOperator() {
    return new ConnectionLimits(
        Math.min(total, OPERATOR_CONNECTIONS),
        perClient,
        Math.max(2 << 20, MemoryShare.CONNECTIONS.limit() / 8),
        headTimeout,
        trustedProxies);
  }

  /**
   * Returns the address or IPv6 /64 whose connections count against one client's limit. Returns
   * nothing for a trusted proxy, which has no such limit.
   */
  Optional<Subnet> clientAt(InetAddress address) {
    return trustedProxies.stream().anyMatch(proxies -> proxies.contains(address))
        ? Optional.empty()
        : Optional.of(new Subnet(address, address instanceof Inet6Address ? 64 : 32));
  }
}
