package dev.gangway.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Announces a million blocks to 10,000 simulated servers, on a fake clock. It is a part of the
 * benchmark.
 */
public final class AnnounceSimulation {
  private static final int BLOCKS = 1_000_000;
  private static final int SERVERS = 10_000;

  private AnnounceSimulation() {}

  public static void main(String[] args) throws IOException {
    Path data = Path.of(args[0]);
    FakeClock clock = new FakeClock();
    AtomicLong records = new AtomicLong();
    SimulatedDht dht = new SimulatedDht(SERVERS, clock, (key, server) -> records.incrementAndGet());
    try (BlockStore store = BlockStore.open(data);
        Announcer announcer =
            new Announcer(
                data.resolve("announced.sqlite"),
                new Announceable(store, new Policy(), false),
                dht,
                clock,
                Runnable::run)) {
      store.add(
          "",
          Import.Role.PINNED,
          sink -> {
            for (int i = 0; i < BLOCKS; i++) {
              sink.accept(Block.of(Multicodec.RAW, UTF_8.encode("" + i)));
            }
            return List.of();
          });
      System.out.println(
          "| A million blocks | Hours | Look-ups | Records | Heap in use, MiB |\n|-|-|-|-|-|");
      for (String name :
          List.of("Announced for the first time", "A whole cycle, caught up on at once")) {
        Instant began = clock.instant();
        long lookUps = dht.lookUps();
        long heap = 0;
        records.set(0);
        for (int step = 0; announcer.run().isZero(); step++) {
          if (step % 50 == 0) {
            System.gc();
            heap =
                Math.max(heap, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
          }
        }
        System.out.printf(
            "| %s | %.1f | %,d | %,d | %d |%n",
            name,
            Duration.between(began, clock.instant()).toMinutes() / 60.0,
            dht.lookUps() - lookUps,
            records.get(),
            heap >> 20);
        clock.advance(Announcer.CYCLE);
      }
      System.out.printf(
          "%nThe queue takes %d MiB of the disk.%n",
          Files.size(data.resolve("announced.sqlite")) >> 20);
    }
  }
}
