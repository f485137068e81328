package dev.gangway.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A store with tiny packs, so that a few blocks are enough to fill several. */
abstract class StoreFixture {
  static final int PACK_SIZE = 4096;

  @TempDir Path temp;
  Path directory;
  BlockStore store;

  @BeforeEach
  void open() throws IOException {
    directory = temp.resolve("a store?x=1#%20");
    store = BlockStore.open(directory, PACK_SIZE);
  }

  @AfterEach
  void close() throws IOException {
    store.close();
  }

  static Block block(int number) {
    return Block.of(
        Multicodec.RAW,
        ByteBuffer.wrap(("<block " + number + ">" + ".".repeat(500)).getBytes(UTF_8)));
  }

  /**
   * Stores the blocks numbered from {@code from} up to {@code until}, with the first as the root.
   */
  Import add(int from, int until) throws IOException {
    return store.add(
        "blocks from " + from,
        sink -> {
          for (int i = from; i < until; i++) {
            sink.accept(block(i));
            sink.accept(block(i));
          }
          return List.of(block(from).cid());
        });
  }

  /** Returns which of the first hundred blocks can be read. */
  List<Integer> held() throws IOException {
    List<Integer> held = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      if (store.find(block(i).cid()).map(Block::data).equals(Optional.of(block(i).data()))) {
        held.add(i);
      }
    }
    return held;
  }

  static List<Integer> range(int from, int until) {
    return IntStream.range(from, until).boxed().toList();
  }

  List<String> faults() throws IOException {
    List<String> faults = new ArrayList<>();
    store.verify(Meter.NONE, faults::add);
    return faults;
  }

  List<Path> files(String folder) throws IOException {
    try (Stream<Path> files = Files.list(directory.resolve(folder))) {
      return files.sorted().toList();
    }
  }

  /** Reads the packs as any other program would: as CARs. */
  List<Cid> packed() throws IOException {
    List<Cid> cids = new ArrayList<>();
    for (Path pack : files("packs")) {
      CarReader car = new CarReader(new ByteArrayInputStream(Files.readAllBytes(pack)), PACK_SIZE);
      for (var block = car.next(); block.isPresent(); block = car.next()) {
        cids.add(block.get().cid());
      }
    }
    return cids;
  }
}
