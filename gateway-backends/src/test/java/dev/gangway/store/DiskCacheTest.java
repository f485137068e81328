package dev.gangway.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskCacheTest {
  private static final int BUDGET = 4 << 20;

  @TempDir Path directory;

  private DiskCache open(long budget) throws IOException {
    return DiskCache.open(directory, budget, cid -> Optional.empty()).orElseThrow();
  }

  private static Block block(int number) {
    return Block.of(Multicodec.RAW, ByteBuffer.allocate(10_000).putInt(0, number));
  }

  private static long countHeld(DiskCache cache, int from, int until) throws IOException {
    long held = 0;
    for (int i = from; i < until; i++) {
      held +=
          cache.find(block(i).cid()).filter(found -> found.data().limit() == 10_000).isPresent()
              ? 1
              : 0;
    }
    return held;
  }

  @Test
  void aScanOfTenTimesTheBudgetLeavesWhatIsUsedAndWhatIsHeldStaysReadable() throws IOException {
    try (DiskCache cache = open(BUDGET)) {
      Block neverUsed = cache.keep(block(-1));
      for (int i = 0; i < 4000; i++) {
        cache.keep(block(i));
        if (i < 200 && i % 2 == 0) {
          cache.use(block(i).cid());
        }
        assertThat(cache.size()).isLessThanOrEqualTo(BUDGET);
      }
      assertThat(countHeld(cache, 0, 1000)).isEqualTo(100);
      assertThat(cache.find(neverUsed.cid())).isEmpty();
      assertThat(neverUsed.data()).isEqualTo(block(-1).data());
    }
  }

  @Test
  void aDamagedIndexIsRebuiltAndASmallerBudgetIsMetAtOnce() throws IOException {
    try (DiskCache cache = open(BUDGET)) {
      IntStream.range(0, 200).forEach(i -> cache.keep(block(i)));
      assertThat(DiskCache.open(directory, BUDGET, cid -> Optional.empty())).isEmpty();
    }
    Files.writeString(directory.resolve("index.sqlite"), "not a database".repeat(100));
    try (DiskCache cache = open(BUDGET)) {
      assertThat(countHeld(cache, 0, 200)).isEqualTo(200);
    }
    try (DiskCache cache = open(1 << 20)) {
      assertThat(cache.size()).isLessThanOrEqualTo(1 << 20);
      assertThat(countHeld(cache, 0, 200)).isBetween(1L, 100L);
    }
  }

  @Test
  void anInterruptedRequestThatEvictsDiscardsNoPackThatIsInUse() throws IOException {
    try (DiskCache cache = open(BUDGET)) {
      for (int i = 0; i < 100; i++) {
        cache.use(cache.keep(block(i)).cid());
      }
    }
    // After a restart no pack is mapped yet.
    try (DiskCache cache = open(BUDGET)) {
      Thread.currentThread().interrupt();
      IntStream.range(100, 500).forEach(i -> cache.keep(block(i)));
      assertThat(Thread.interrupted()).as("the interrupt is still pending").isTrue();

      assertThat(countHeld(cache, 0, 100)).isEqualTo(100);
    }
  }

  @Test
  void whileOneWriterIsStuckInTheIndexOthersStillWrite() throws Exception {
    try (DiskCache cache = open(BUDGET);
        Connection rival =
            DriverManager.getConnection("jdbc:sqlite:" + directory.resolve("index.sqlite"));
        Statement statement = rival.createStatement()) {
      statement.execute("BEGIN IMMEDIATE");
      // A pack holds 26 of these. A full one is cut to its length just before it is indexed.
      CompletableFuture<?> stuck =
          CompletableFuture.runAsync(
              () -> IntStream.range(0, 27).forEach(i -> cache.keep(block(i))),
              task -> new Thread(task).start());
      File first = directory.resolve("packs/1.car").toFile();
      while (!stuck.isDone() && (first.length() < 260_000 || first.length() >= 256 << 10)) {
        Thread.sleep(1);
      }

      FutureTask<Long> other =
          new FutureTask<>(
              () -> {
                cache.keep(block(27));
                return cache.size();
              });
      new Thread(other).start();
      try {
        assertThat(other.get(20, TimeUnit.SECONDS)).isPositive();
        assertThat(stuck).isNotDone();
      } finally {
        statement.execute("ROLLBACK");
      }
      stuck.get();
      assertThat(countHeld(cache, 0, 28)).isEqualTo(28);
    }
  }

  @Test
  void manyWritersKeepTheBudgetAndLoseNothingThatFits() throws IOException {
    try (DiskCache cache = open(BUDGET)) {
      IntStream.range(0, 150).parallel().forEach(i -> cache.keep(block(i)));
    }
    try (DiskCache cache = open(BUDGET)) {
      assertThat(countHeld(cache, 0, 150)).isEqualTo(150);
      IntStream.range(0, 3000)
          .parallel()
          .forEach(
              i -> {
                assertThat(cache.keep(block(i)).data()).isEqualTo(block(i).data());
                assertThat(cache.size()).isLessThanOrEqualTo(BUDGET);
              });
    }
  }
}
