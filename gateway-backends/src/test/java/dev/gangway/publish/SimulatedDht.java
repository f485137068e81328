package dev.gangway.publish;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.thread.FakeClock;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;

/**
 * A DHT on a fake clock, whose tables also have a dead entry for every four servers. Nothing
 * overlaps: each look-up and each round of messages takes its whole time.
 */
final class SimulatedDht implements ProviderNetwork {
  /** As slow as on the public network, where many peers do not answer. */
  private static final Duration LOOK_UP = Duration.ofSeconds(15);

  /** For a connection to one server, and for each key that is sent to it. */
  private static final Duration DIAL = Duration.ofMillis(300);

  private static final Duration MESSAGE = Duration.ofNanos(500_000);

  private final FakeClock clock;
  private final long[] positions;
  private final long[] dead;
  private final BiConsumer<Multihash, Long> taken;
  private long lookUps;
  private boolean refusing;

  /** {@code taken} is told of each key, and of the position of the server that has taken it. */
  SimulatedDht(int servers, FakeClock clock, BiConsumer<Multihash, Long> taken) {
    this.clock = clock;
    this.positions = new Random(1).longs(servers, 0, Long.MAX_VALUE).toArray();
    this.dead = new Random(2).longs(servers / 4, 0, Long.MAX_VALUE).toArray();
    this.taken = taken;
  }

  long lookUps() {
    return lookUps;
  }

  void refuse(boolean all) {
    refusing = all;
  }

  List<Long> closestPositions(Multihash key) {
    return closest(LongStream.of(positions), ProviderNetwork.positionOf(key));
  }

  private static List<Long> closest(LongStream among, long target) {
    return among
        .map(position -> position ^ target)
        .sorted()
        .limit(REPLICATION)
        .mapToObj(distance -> distance ^ target)
        .toList();
  }

  @Override
  public boolean join() {
    return true;
  }

  @Override
  public CompletableFuture<Closest> closestTo(Multihash key) {
    lookUps++;
    clock.advance(LOOK_UP);
    long target = ProviderNetwork.positionOf(key);
    List<Long> named =
        closest(LongStream.concat(LongStream.of(positions), LongStream.of(dead)), target);
    // The places of the dead go to servers that were met on the way, which need not be the next
    // closest.
    long reach = named.get(named.size() - 1) ^ target;
    List<Long> answered =
        closest(
            LongStream.of(positions)
                .filter(position -> (position ^ target) <= reach || (position ^ target) % 3 == 0),
            target);
    return CompletableFuture.completedFuture(
        new Closest(
            answered.stream().<ProviderNetwork.Server>map(SimulatedServer::new).toList(),
            named.size() < REPLICATION ? -1 : Region.sharedBits(target, reach ^ target)));
  }

  private final class SimulatedServer implements ProviderNetwork.Server {
    private final long position;

    SimulatedServer(long position) {
      this.position = position;
    }

    @Override
    public long position() {
      return position;
    }

    @Override
    public CompletableFuture<?> announce(List<Multihash> keys) {
      if (refusing) {
        return CompletableFuture.failedFuture(new IOException("refused"));
      }
      clock.advance(DIAL.plus(MESSAGE.multipliedBy(keys.size())));
      keys.forEach(each -> taken.accept(each, position));
      return CompletableFuture.completedFuture(true);
    }
  }
}
