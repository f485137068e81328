package dev.gangway.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage, and each state that a crash in the middle of a commit can leave. */
class RecoveryTest extends StoreFixture {
  @Test
  void theIndexIsRebuiltWithItsImportsAndItsRemovals() throws IOException {
    Import first = add(0, 30);
    store.remove(add(20, 60).id());
    Import third = add(25, 40);
    deleteIndex();
    assertThat(store.imports()).containsExactly(first, third);
    assertThat(held()).isEqualTo(range(0, 40));
    store.remove(first.id());
    assertThat(held()).isEqualTo(range(25, 40));
  }

  @Test
  void anIndexFromBeforeAnImportDoesNotLoseIt() throws IOException {
    add(0, 10);
    store.close();
    Path stale = Files.copy(directory.resolve("index.sqlite"), temp.resolve("stale"));
    open();
    add(10, 30);
    store.close();
    Files.copy(stale, directory.resolve("index.sqlite"), StandardCopyOption.REPLACE_EXISTING);
    open();
    store.collectGarbage(Meter.NONE);
    assertThat(held()).isEqualTo(range(0, 30));
  }

  @Test
  void packsWithNoManifestAreGarbage() throws IOException {
    add(0, 10);
    Files.delete(directory.resolve("imports/" + add(10, 30).id() + ".txt"));
    deleteIndex();
    store.collectGarbage(Meter.NONE);
    assertThat(held()).isEqualTo(range(0, 10));
    assertThat(packed()).hasSize(10);
  }

  @Test
  void aPackThatOutlivedItsCollectionIsHarmless() throws IOException {
    Import all = add(0, 5);
    add(2, 4);
    Path pack = files("packs").get(0);
    byte[] old = Files.readAllBytes(pack);
    store.remove(all.id());
    store.collectGarbage(Meter.NONE);
    Files.write(pack, old);
    store.collectGarbage(Meter.NONE);
    assertThat(held()).isEqualTo(range(2, 4));
    assertThat(packed()).hasSize(2);
  }

  @Test
  void aDamagedBlockIsRefusedNamedAndRepairedByImportingAgain() throws IOException {
    add(0, 20);
    damage(7, 0);
    assertThatThrownBy(() -> store.find(block(7).cid())).hasMessageContaining("damaged");
    assertThat(faults()).hasSize(2).first().asString().contains(block(7).cid().toString());
    add(0, 20);
    assertThat(faults()).isEmpty();
    deleteIndex();
    assertThat(held()).isEqualTo(range(0, 20));
    assertThat(store.collectGarbage(Meter.NONE).damagedPacks()).isEmpty();
    assertThat(packed()).hasSize(20);
  }

  @Test
  void damageToABlockThatIsAlreadyCachedIsNoticed() throws Exception {
    add(0, 1);
    assertThat(held()).containsExactly(0);
    damage(0, 0);
    // The operating system tells us of the write a moment later.
    for (int i = 0; i < 3000 && catchThrowable(() -> store.find(block(0).cid())) == null; i++) {
      Thread.sleep(10);
    }
    assertThatThrownBy(() -> store.find(block(0).cid())).hasMessageContaining("damaged");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, -5, -38})
  void collectingKeepsAPackWhoseDataCidOrLengthIsDamaged(int offset) throws IOException {
    Import all = add(0, 6);
    add(1, 6);
    store.remove(all.id());
    damage(3, offset);
    assertThat(store.collectGarbage(Meter.NONE).damagedPacks()).hasSize(1);
    assertThat(store.get(block(5).cid()).data()).isEqualTo(block(5).data());
    assertThat(faults()).anyMatch(fault -> fault.contains(block(3).cid().toString()));
  }

  @Test
  void aPackThatIsCutShortOrGoneIsReported() throws IOException {
    add(0, 10);
    try (FileChannel pack = FileChannel.open(files("packs").get(0), StandardOpenOption.WRITE)) {
      pack.truncate(1000);
    }
    Files.delete(files("packs").get(1));
    assertThatThrownBy(() -> store.find(block(2).cid())).hasMessageContaining("damaged");
    assertThatThrownBy(() -> store.find(block(9).cid())).hasMessageContaining("damaged");
    assertThat(faults()).last().asString().contains("lost 9 of its 10 blocks");
  }

  @Test
  void aDamagedManifestIsReportedAndReleasesNoOtherImportsBlocks() throws IOException {
    Import first = add(0, 3);
    add(3, 6);
    Path manifest = directory.resolve("imports/" + first.id() + ".txt");
    Files.writeString(
        manifest, Files.readString(manifest).replace(hex(1), hex(4)).replace(hex(2), "junk"));
    assertThat(faults()).singleElement().asString().contains("damaged manifest");
    store.remove(first.id());
    assertThat(held()).isEqualTo(range(3, 6));
  }

  @Test
  void aDamagedIndexSaysHowToRebuildIt() throws IOException {
    add(0, 3);
    store.close();
    Files.writeString(directory.resolve("index.sqlite"), "junk".repeat(2000));
    assertThatThrownBy(this::open).hasMessageContaining("delete index.sqlite*");
    deleteIndex();
    assertThat(held()).isEqualTo(range(0, 3));
  }

  @Test
  void aDamagedLengthCostsOneBlockEvenAfterARebuildAndCanBeRepaired() throws IOException {
    add(0, 6);
    damage(0, -38);
    deleteIndex();
    assertThat(held()).isEqualTo(range(1, 6));
    assertThatThrownBy(() -> store.collectGarbage(Meter.NONE))
        .hasMessageContaining("nothing was freed");
    add(0, 6);
    assertThat(store.collectGarbage(Meter.NONE).damagedPacks()).isEmpty();
    assertThat(packed()).hasSize(6);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aManifestThatIsLostOrShortIsNeverTakenForARemoval(boolean lost) throws IOException {
    Path manifest = directory.resolve("imports/" + add(0, 3).id() + ".txt");
    if (lost) {
      Files.delete(manifest);
    } else {
      Files.writeString(manifest, Files.readString(manifest).replace(hex(1), "junk"));
      deleteIndex();
    }
    assertThat(faults()).singleElement().asString().contains("damaged manifest");
    assertThatThrownBy(() -> store.collectGarbage(Meter.NONE))
        .hasMessageContaining("nothing was freed");
    assertThat(packed()).hasSize(3);
    add(0, 3);
    assertThat(faults()).isEmpty();
    assertThat(held()).isEqualTo(range(0, 3));
  }

  private static String hex(int number) {
    return HexFormat.of().formatHex(block(number).cid().multihash().toBytes());
  }

  private void deleteIndex() throws IOException {
    store.close();
    Files.delete(directory.resolve("index.sqlite"));
    open();
  }

  /** Changes the byte that lies {@code offset} from the start of a block's data. */
  private void damage(int number, int offset) throws IOException {
    for (Path pack : files("packs")) {
      byte[] bytes = Files.readAllBytes(pack);
      int at = new String(bytes, ISO_8859_1).indexOf("<block " + number + ">");
      if (at >= 0) {
        try (FileChannel file = FileChannel.open(pack, StandardOpenOption.WRITE)) {
          file.write(ByteBuffer.wrap(new byte[] {(byte) (bytes[at + offset] ^ 0x10)}), at + offset);
        }
      }
    }
  }
}
