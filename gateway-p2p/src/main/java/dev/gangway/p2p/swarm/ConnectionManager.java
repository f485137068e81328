package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the number of connections between its limits: it redials, refills and trims. One thread
 * calls {@link #maintain}.
 */
public final class ConnectionManager {
  private static final Logger LOG = LoggerFactory.getLogger(ConnectionManager.class);
  private static final int MAX_REMEMBERED = 200;

  /** How long remembered peers have to answer before the bootstrap peers are tried too. */
  private static final Duration HEAD_START = Duration.ofSeconds(3);

  private final Swarm swarm;
  private final List<PeerAddress> bootstrap;
  private final BooleanSupplier lowOnMemory;
  private final Map<PeerId, PeerAddress> remembered = new LinkedHashMap<>();
  private Instant trimmedAt = Instant.EPOCH;
  private Instant shortSince = Instant.MAX;

  public ConnectionManager(Swarm swarm, List<PeerAddress> bootstrap, BooleanSupplier lowOnMemory) {
    this.swarm = swarm;
    this.bootstrap = bootstrap;
    this.lowOnMemory = lowOnMemory;
    swarm.watch(
        connection ->
            connection
                .dialled()
                .filter(peer -> peer.trust() != Trust.NAMED && !connection.path().isRelayed())
                .ifPresent(this::remember));
  }

  /**
   * Whether nine tenths of the heap's long-lived part were still in use after its last collection.
   */
  public static boolean isHeapNearlyFull() {
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
        .map(MemoryPoolMXBean::getCollectionUsage)
        .anyMatch(
            usage ->
                usage != null && usage.getMax() > 0 && usage.getUsed() > usage.getMax() / 10 * 9);
  }

  public synchronized void remember(PeerAddress peer) {
    remembered.remove(peer.id());
    remembered.put(peer.id(), peer);
    if (remembered.size() > MAX_REMEMBERED) {
      remembered.remove(remembered.keySet().iterator().next());
    }
  }

  public synchronized void forget(PeerId id) {
    remembered.remove(id);
  }

  /** Returns the peers that we have reached before, the latest last. */
  public synchronized List<PeerAddress> remembered() {
    return List.copyOf(remembered.values());
  }

  /** {@code joined} says whether to look for peers beyond the permanent ones. */
  public void maintain(Instant now, boolean joined) {
    swarm.connections().stream()
        .filter(connection -> swarm.gater().objectionTo(connection.remoteEnd()).isPresent())
        .forEach(Connection::close);
    swarm.connections().forEach(connection -> checkAlive(connection, now));
    dial(List.copyOf(swarm.permanent().values()), Integer.MAX_VALUE);
    boolean emergency = lowOnMemory.getAsBoolean();
    if (joined && !emergency) {
      refill(now);
    }
    SwarmLimits limits = swarm.limits();
    if (emergency) {
      trim(now, limits.low() / 4, Duration.ZERO);
    } else if (swarm.connections().size() > limits.high()
        && !now.isBefore(trimmedAt.plus(limits.quiet()))) {
      trim(now, limits.low(), limits.grace());
    }
  }

  private static void checkAlive(Connection connection, Instant now) {
    switch (connection.liveness().check(connection.isAwaited(), now)) {
      case PING -> {
        Futures.watch("a ping", Ping.start(connection));
      }
      case CLOSE -> {
        LOG.debug("{} does not answer a ping", connection.id());
        connection.close();
      }
      case NOTHING -> {}
    }
  }

  private void refill(Instant now) {
    // Dials are counted before connections, so that a dial that succeeds in between is not missed
    // by both counts.
    int dialling = swarm.dialer().dialling().size();
    long missing =
        swarm.limits().outbound()
            - swarm.connections().stream()
                .filter(connection -> connection.dialled().isPresent())
                .count();
    shortSince = missing <= 0 ? Instant.MAX : Collections.min(List.of(shortSince, now));
    List<PeerAddress> latestFirst = new ArrayList<>(remembered());
    Collections.reverse(latestFirst);
    long left = dial(latestFirst, missing - dialling);
    boolean overdue = missing > 0 && !now.isBefore(shortSince.plus(HEAD_START));
    dial(bootstrap, overdue ? missing : left);
  }

  /** Dials up to {@code limit} of the candidates, and returns how much of the limit is left. */
  private long dial(List<PeerAddress> candidates, long limit) {
    long left = limit;
    Set<PeerId> dialling = swarm.dialer().dialling();
    for (PeerAddress peer :
        candidates.stream()
            .filter(
                each ->
                    !dialling.contains(each.id())
                        && swarm.find(each.id()).isEmpty()
                        && swarm.mayReach(each.id()))
            .limit(Math.max(0, limit))
            .toList()) {
      Futures.watch("a dial", swarm.dialer().dial(peer, Dialer.Urgency.BACKGROUND));
      left--;
    }
    return left;
  }

  private void trim(Instant now, int keep, Duration grace) {
    trimmedAt = now;
    ConnectionTrimmer.choose(
            swarm.connections().stream()
                .map(
                    each ->
                        new ConnectionTrimmer.Candidate<>(
                            each,
                            each.dialled().isEmpty(),
                            swarm.permanent().containsKey(each.id()),
                            each.age(),
                            each.tags().valueAt(now)))
                .toList(),
            keep,
            grace)
        .forEach(Connection::close);
  }
}
