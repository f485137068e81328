package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.internal.rate.WallClockMeter;
import dev.gangway.net.Subnet;
import io.github.bucket4j.Bucket;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * The inbound handshakes that are under way. At a limit, the oldest handshake of the most crowded
 * subnet is aborted, so peers that stall cannot keep a newcomer out. It is safe for many threads.
 */
final class Handshakes {
  static final int MAX = 128;
  static final int MAX_PER_SUBNET = 16;

  /**
   * A handshake younger than this is not aborted for a newcomer from its own subnet. Otherwise, in
   * a burst from one subnet, every handshake would be aborted before it could finish.
   */
  static final Duration GRACE = Duration.ofSeconds(1);

  /** A handshake takes milliseconds of a processor, so a subnet may begin only so many a second. */
  private static final int PER_SECOND = 10;

  static final int BURST = 200;
  private static final int REMEMBERED_SUBNETS = 1024;

  private record Entry(Subnet subnet, Instant began, Runnable abort) {}

  private final InstantSource clock;

  private final Cache<Subnet, Bucket> rates =
      Caffeine.newBuilder().maximumSize(REMEMBERED_SUBNETS).executor(Runnable::run).build();

  /** The oldest first. Guarded by this. */
  private final List<Entry> entries = new ArrayList<>();

  Handshakes(InstantSource clock) {
    this.clock = clock;
  }

  /**
   * Returns a task to run when the handshake ends, or nothing if it is refused. {@code abort}
   * closes its socket.
   */
  Optional<Runnable> begin(InetAddress address, Runnable abort) {
    Entry entry = new Entry(ConnectionGater.subnetOf(address), clock.instant(), abort);
    Optional<Entry> victim;
    synchronized (this) {
      List<Entry> neighbours =
          entries.stream().filter(other -> other.subnet().equals(entry.subnet())).toList();
      if (neighbours.size() < MAX_PER_SUBNET) {
        victim = entries.size() < MAX ? Optional.empty() : Optional.of(oldestOfTheCrowd());
      } else if (entry.began().isBefore(neighbours.get(0).began().plus(GRACE))) {
        return Optional.empty();
      } else {
        victim = Optional.of(neighbours.get(0));
      }
      if (!requireNonNull(rates.get(entry.subnet(), subnet -> newRate())).tryConsume(1)) {
        return Optional.empty();
      }
      victim.ifPresent(entries::remove);
      entries.add(entry);
    }
    victim.ifPresent(evicted -> evicted.abort().run());
    return Optional.of(() -> end(entry));
  }

  private Bucket newRate() {
    return Bucket.builder()
        .addLimit(limit -> limit.capacity(BURST).refillGreedy(PER_SECOND, Duration.ofSeconds(1)))
        .withCustomTimePrecision(new WallClockMeter(clock))
        .build();
  }

  private synchronized void end(Entry entry) {
    entries.remove(entry);
  }

  private Entry oldestOfTheCrowd() {
    Map<Subnet, Long> counts =
        entries.stream().collect(Collectors.groupingBy(Entry::subnet, Collectors.counting()));
    return Collections.max(
        entries, Comparator.comparingLong(entry -> counts.getOrDefault(entry.subnet(), 0L)));
  }
}
