package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.text.Json;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;

/** Honest content that is far larger than the default heap could hold as objects. */
final class LargeContentBench {
  private static final int BLOCKS = 5_000_000;
  private static final int FILES = 1_000_000;
  private static final int BLOCK_SIZE = 16;

  private LargeContentBench() {}

  static void run(Path work) throws Exception {
    Gangway gangway = new Gangway(work.resolve("gangway"));
    List<Cid> roots;
    try (BlockStore store = BlockStore.open(gangway.data())) {
      roots = store.add("large", sink -> write(sink, BLOCKS, FILES)).roots();
    }
    Bench.heading("Response", "Holds", "Seconds");
    try (Daemon server = gangway.launch()) {
      String file = server.url() + "/ipfs/" + roots.get(0);
      String folder = server.url() + "/ipfs/" + roots.get(1);
      time("A CAR", () -> blocksIn(URI.create(file + "?format=car")) + " blocks");
      time(
          "A TAR",
          () ->
              Command.shell("curl -fsS \"$1\" | tar -t | wc -l", folder + "?format=tar").run().ok()
                  + " entries");
      time(
          "All pages of a listing",
          () ->
              entriesIn(server.client(), "/ipfs/" + roots.get(1) + "/?listing=json") + " entries");
      assertThat(server.log()).doesNotContain("WARN");
    }
  }

  /** Writes a file of tiny blocks, and a folder whose files are the first of those blocks. */
  static List<Cid> write(BlockSink sink, int blocks, int files) throws IOException {
    UnixFsWriter writer =
        new UnixFsWriter(new Profile(false, BLOCK_SIZE, 1024, 256, 256 << 10), sink);
    ByteBuffer content = ByteBuffer.allocate(blocks * BLOCK_SIZE);
    IntStream.range(0, blocks).forEach(i -> content.putInt(i * BLOCK_SIZE, i));
    Cid file = writer.file("", new ByteArrayInputStream(content.array())).cid();
    List<DirectoryEntry> entries =
        IntStream.range(0, files)
            .mapToObj(
                i ->
                    new DirectoryEntry(
                        "file-" + i,
                        Block.of(Multicodec.RAW, content.slice(i * BLOCK_SIZE, BLOCK_SIZE)).cid(),
                        BLOCK_SIZE))
            .toList();
    return List.of(file, writer.directory("", entries).cid());
  }

  private static void time(String what, Callable<String> job) throws Exception {
    long began = System.nanoTime();
    Bench.row(what, job.call(), (System.nanoTime() - began) / 1e9);
  }

  static long blocksIn(URI url) throws IOException {
    try (InputStream in = url.toURL().openStream()) {
      long count = 0;
      for (CarReader car = new CarReader(in, 1 << 20); car.next().isPresent(); ) {
        count++;
      }
      return count;
    }
  }

  private static long entriesIn(Client client, String first) {
    long count = 0;
    for (Optional<String> url = Optional.of(first); url.isPresent(); ) {
      Json page = client.get(url.get()).expect(200).json();
      count += page.list("entries", Json.class).size();
      url = page.optionalText("next");
    }
    return count;
  }
}
