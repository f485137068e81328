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
import java.util.function.BooleanSupplier;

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
          "| A million blocks | Hours at work | Look-ups | Records | Heap in use, MiB |\n"
              + "|-|-|-|-|-|");
      measure(
          "Until all are announced, with the sweep beside it",
          announcer,
          clock,
          dht,
          records,
          () -> announcer.status().filter(status -> status.pending() == 0).isPresent());
      Instant end = clock.instant().plus(Announcer.CYCLE);
      measure(
          "The next 22 hours", announcer, clock, dht, records, () -> clock.instant().isAfter(end));
      System.out.printf(
          "%nThe queue takes %d MiB of the disk.%n",
          Files.size(data.resolve("announced.sqlite")) >> 20);
    }
  }

  private static void measure(
      String name,
      Announcer announcer,
      FakeClock clock,
      SimulatedDht dht,
      AtomicLong records,
      BooleanSupplier done) {
    Instant began = clock.instant();
    long lookUps = dht.lookUps();
    long idleMinutes = 0;
    long heap = 0;
    records.set(0);
    for (int step = 0; !done.getAsBoolean(); step++) {
      if (!announcer.run().isZero()) {
        clock.advance(Duration.ofMinutes(1));
        idleMinutes++;
      }
      if (step % 20 == 0) {
        System.gc();
        heap = Math.max(heap, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
      }
    }
    System.out.printf(
        "| %s | %.1f | %,d | %,d | %d |%n",
        name,
        (Duration.between(began, clock.instant()).toMinutes() - idleMinutes) / 60.0,
        dht.lookUps() - lookUps,
        records.get(),
        heap >> 20);
  }
}
