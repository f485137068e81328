package dev.gangway.store.internal.imports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.store.internal.packs.NumberedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocationTableTest {
  @TempDir Path temp;

  @Test
  void aFullTableDropsBlocksAndNeverGivesAWrongOne() throws IOException {
    NumberedFiles files = new NumberedFiles(temp, ".car");
    LocationTable table = new LocationTable(99);
    List<Block> blocks =
        IntStream.range(0, 300)
            .mapToObj(i -> Block.of(Multicodec.RAW, ByteBuffer.allocate(4).putInt(0, i)))
            .toList();
    ByteBuffer pack = ByteBuffer.allocate(1 << 16).put(Packs.HEADER.duplicate());
    for (Block block : blocks) {
      // The first block's entry points to the wrong section, as a tag that matches by chance would.
      table.put(
          block.cid().multihash().toBytes(),
          1L << 40,
          block.equals(blocks.get(0)) ? pack.position() + 41 : pack.position());
      pack.put(CarFraming.prefix(block)).put(block.data());
    }
    Files.write(files.file(1L << 40), Bytes.copyOf(pack.flip()));

    Packs packs = new Packs(files);
    for (int i = 0; i < blocks.size(); i++) {
      assertThat(table.find(blocks.get(i).cid().multihash(), packs).map(PackSection::data))
          .isEqualTo(i > 0 && i < 150 ? Optional.of(blocks.get(i).data()) : Optional.empty());
    }
  }
}
