package dev.gangway.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BlockStoreTest extends StoreFixture {
  @Test
  void aSharedBlockIsStoredOnceAndStaysUntilItsLastImportGoes() throws IOException {
    Import first = add(0, 30);
    Import second = add(20, 50);
    assertThat(packed()).hasSize(50).doesNotHaveDuplicates();
    assertThat(first.blocks()).isEqualTo(30);

    assertThat(store.remove(first.id())).isTrue();
    assertThat(held()).isEqualTo(range(20, 50));
    assertThat(store.collectGarbage(Meter.NONE).bytesFreed()).isGreaterThan(20 * 500);
    assertThat(packed()).hasSize(30);
    assertThat(held()).isEqualTo(range(20, 50));
    assertThat(store.collectGarbage(Meter.NONE).bytesFreed()).isZero();

    store.remove(second.id());
    store.collectGarbage(Meter.NONE);
    assertThat(files("packs")).isEmpty();
    assertThat(store.remove(second.id())).isFalse();
  }

  @Test
  void removedBlocksComeBackWithoutBeingWrittenAgain() throws IOException {
    store.remove(add(0, 10).id());
    add(0, 10);
    assertThat(held()).isEqualTo(range(0, 10));
    assertThat(packed()).hasSize(10);
  }

  @Test
  void storingTheSameAgainLeavesOneImport() throws IOException {
    add(0, 10);
    Import again = add(0, 10);
    assertThat(store.imports()).containsExactly(again);
    store.remove(again.id());
    assertThat(held()).isEmpty();
  }

  @Test
  void aBlockIsFoundUnderAnyCidWithItsHash() throws IOException {
    add(0, 1);
    Cid legacy = Cid.v0(block(0).cid().multihash());
    assertThat(store.get(legacy).cid()).isEqualTo(legacy);
  }

  @Test
  void aFailedImportLeavesNothing() throws IOException {
    add(0, 5);
    assertThatThrownBy(
            () ->
                store.add(
                    "fails",
                    sink -> {
                      for (int i = 0; i < 40; i++) {
                        sink.accept(block(i));
                      }
                      throw new IOException("No space left on device");
                    }))
        .hasMessageContaining("No space");
    assertThat(held()).isEqualTo(range(0, 5));
    assertThat(files("staging")).isEmpty();
    assertThat(packed()).hasSize(5);
    store.remove(store.imports().get(0).id());
    assertThat(held()).isEmpty();
  }

  @Test
  void smallPacksAreMerged() throws IOException {
    store.close();
    store = BlockStore.open(directory);
    for (int i = 0; i < 5; i++) {
      add(i, i + 1);
    }
    store.collectGarbage(Meter.NONE);
    assertThat(files("packs")).hasSize(1);
    assertThat(held()).isEqualTo(range(0, 5));
  }

  @Test
  void aReaderElsewhereNeverMissesABlockWhileItIsMovedAround() throws Exception {
    store.close();
    store = BlockStore.open(directory);
    AtomicBoolean done = new AtomicBoolean();
    Import holder = add(0, 20);
    try (BlockStore reader = BlockStore.open(directory)) {
      Block early = reader.get(block(7).cid());
      CompletableFuture<Void> reading =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; !done.get(); i++) {
                  Block expected = block(i % 20);
                  assertThat(assertDoesNotThrow(() -> reader.get(expected.cid())).data())
                      .isEqualTo(expected.data());
                }
              });
      try {
        for (int round = 0; round < 8; round++) {
          // Merging the two small packs moves every block.
          add(50 + round, 51 + round);
          store.collectGarbage(Meter.NONE);
        }
      } finally {
        done.set(true);
      }
      reading.get();
      store.remove(holder.id());
      store.collectGarbage(Meter.NONE);
      assertThat(reader.find(block(7).cid())).isEmpty();
      assertThat(early.data()).isEqualTo(block(7).data());
    }
  }

  @Test
  void writersTakeTurns() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(4);
    List<Callable<Import>> imports =
        IntStream.range(0, 4)
            .<Callable<Import>>mapToObj(i -> () -> add(i * 10, i * 10 + 20))
            .toList();
    for (Future<Import> result : threads.invokeAll(imports)) {
      assertThat(result.get().blocks()).isEqualTo(20);
    }
    threads.shutdown();
    assertThat(packed()).hasSize(50);
  }

  @Test
  void aNewerStoreOrAnotherProgramsDirectoryIsRefusedUntouched() throws IOException {
    Path newer = Files.createDirectory(temp.resolve("newer"));
    Files.writeString(newer.resolve("store-version"), "2\r\n");
    assertThatThrownBy(() -> BlockStore.open(newer)).hasMessageContaining("use a newer Gangway");
    assertThat(newer.toFile().list()).hasSize(1);

    Path foreign = Files.createDirectories(temp.resolve("foreign/staging")).getParent();
    assertThatThrownBy(() -> BlockStore.open(foreign)).hasMessageContaining("not a Gangway store");
    assertThat(foreign.toFile().list()).hasSize(1);
  }

  @Test
  void noTwoListsOfImportsShareARevisionAndAnotherProcessSeesEach() throws IOException {
    try (BlockStore other = BlockStore.open(directory)) {
      List<Long> revisions = new ArrayList<>(List.of(other.revision()));
      for (int i = 0; i < 3; i++) {
        add(i, i + 1);
        revisions.add(other.revision());
      }
      for (long id = 1; id <= 3; id++) {
        store.remove(id);
        revisions.add(other.revision());
      }
      assertThat(revisions).doesNotHaveDuplicates();

      store.collectGarbage(Meter.NONE);
      assertThat(other.revision()).isEqualTo(revisions.get(6));
    }
  }
}
