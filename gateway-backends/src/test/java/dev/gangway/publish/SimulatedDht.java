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
import org.eclipse.jetty.server.Server;

/**
 * A DHT whose servers all answer, on a fake clock. Nothing overlaps: each look-up and each round of
 * messages takes its whole time.
 */
final class SimulatedDht implements ProviderNetwork {
  /** As slow as on the public network, where many peers do not answer. */
  public static final Duration LOOK_UP = Duration.ofSeconds(15);

  /** For a connection to one server, and for each key that is sent to it. */
  public static final Duration DIAL = Duration.ofMillis(300);

  public static final Duration MESSAGE = Duration.ofNanos(500_000);

  private final FakeClock clock;
  private final long[] positions;
  private final BiConsumer<Multihash, Long> taken;
  private long lookUps;
  private boolean refusing;

  /** {@code taken} is told of each key, and of the position of the server that has taken it. */
  SimulatedDht(int servers, FakeClock clock, BiConsumer<Multihash, Long> taken) {
    this.clock = clock;
    this.positions = new Random(1).longs(servers, 0, Long.MAX_VALUE).toArray();
    this.taken = taken;
  }

  long lookUps() {
    return lookUps;
  }

  void refuse(boolean all) {
    refusing = all;
  }

  List<Long> closestPositions(Multihash key) {
    long target = ProviderNetwork.positionOf(key);
    return LongStream.of(positions)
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
  public CompletableFuture<List<Server>> closestTo(Multihash key) {
    lookUps++;
    clock.advance(LOOK_UP);
    return CompletableFuture.completedFuture(
        closestPositions(key).stream()
            .<Server>map(
                position ->
                    new Server() {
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
                    })
            .toList());
  }
}
