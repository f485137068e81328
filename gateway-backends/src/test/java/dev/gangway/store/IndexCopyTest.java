package dev.gangway.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.internal.sqlite.Database;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A store that is read much looks its blocks up in a copy of its index, and must answer just as
 * before.
 */
class IndexCopyTest {
  /** Enough look-ups to start a copy. */
  private static final int BLOCKS = 5000;

  @TempDir Path temp;

  private static Import add(BlockStore store, int from, int until) throws IOException {
    return store.add(
        "blocks",
        sink -> {
          for (int i = from; i < until; i++) {
            sink.accept(StoreFixture.block(i));
          }
          return List.of(StoreFixture.block(from).cid());
        });
  }

  private static long found(BlockStore store, int from, int until) throws IOException {
    long found = 0;
    for (int i = from; i < until; i++) {
      Block block = StoreFixture.block(i);
      found += store.find(block.cid()).map(Block::data).equals(Optional.of(block.data())) ? 1 : 0;
    }
    return found;
  }

  /**
   * Reads the first blocks, and waits for the copy that this starts. The other blocks are then in
   * no cache.
   */
  private static void makeCopy(BlockStore store) throws Exception {
    assertThat(found(store, 0, BLOCKS)).isEqualTo(BLOCKS);
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().equals("gangway-index")) {
        thread.join();
      }
    }
  }

  @Test
  void theCopyAnswersWithoutTheIndex() throws Exception {
    try (BlockStore store = BlockStore.open(temp, 1 << 20)) {
      add(store, 0, 3 * BLOCKS);
      makeCopy(store);
      try (Database index = new Database(temp.resolve("index.sqlite"), Database.Access.SHARED)) {
        index.run("DELETE FROM blocks");
      }
      assertThat(found(store, BLOCKS, 4 * BLOCKS)).isEqualTo(2 * BLOCKS);
    }
  }

  @Test
  void anotherProcessesImportsRemovalsAndCollectionsAreFollowed() throws Exception {
    try (BlockStore store = BlockStore.open(temp, 1 << 20);
        BlockStore other = BlockStore.open(temp, 1 << 20)) {
      add(store, 0, BLOCKS + 100);
      Import doomed = add(store, 10_000, 10_100);
      store.remove(add(store, 20_000, 20_100).id());
      makeCopy(store);
      assertThat(found(store, 20_000, 20_100)).as("removed before the copy").isZero();

      add(other, 30_000, 30_100);
      assertThat(found(store, 30_000, 30_100)).isEqualTo(100);
      other.remove(doomed.id());
      assertThat(found(store, 10_000, 10_100)).isZero();

      makeCopy(store);
      other.collectGarbage(Meter.NONE);
      assertThat(found(store, BLOCKS, BLOCKS + 100)).isEqualTo(100);
    }
  }
}
