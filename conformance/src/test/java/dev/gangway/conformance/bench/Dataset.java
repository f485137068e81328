package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.car.CarFraming;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Seeded content: a site of 10,000 pages of 1 to 32 KiB, a small file three segments deep, and a
 * large file.
 */
record Dataset(Path folder) {
  static final int PAGES = 10_000;
  static final int LARGE_SIZE = 256 << 20;

  static Dataset generate(Path folder) throws IOException {
    Random random = new Random(1);
    Files.createDirectories(folder.resolve("site"));
    Files.createDirectories(folder.resolve("a/b"));
    for (int i = 0; i < PAGES; i++) {
      Files.write(
          folder.resolve(page(i)),
          Dags.random(random.nextLong(), random.nextInt(1 << 10, 32 << 10)));
    }
    Files.write(folder.resolve("a/b/small.html"), Dags.random(2, 4 << 10));
    write(folder.resolve("large.bin"), 3, LARGE_SIZE);
    return new Dataset(folder);
  }

  static String page(int number) {
    return "site/page-" + number + ".html";
  }

  static Path write(Path file, long seed, long size) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] chunk = new byte[1 << 20];
    try (OutputStream out = Files.newOutputStream(file)) {
      for (long written = 0; written < size; written += chunk.length) {
        random.nextBytes(chunk);
        out.write(chunk);
      }
    }
    return file;
  }

  static String encode(Kubo kubo, Path path) {
    return kubo.run("add", "-Q", "-r", "--cid-version=1", "--chunker=size-262144", path).ok();
  }

  static Path export(Kubo kubo, String root, Path car) throws Exception {
    assertThat(
            kubo.command("dag", "export", "--progress=false", root)
                .builder()
                .redirectOutput(car.toFile())
                .start()
                .waitFor())
        .isZero();
    return car;
  }

  /** Writes rules of every kind, none of which matches anything that is served. */
  static Path denylist(Path file, int rules) throws IOException {
    return denylist(file, rules, 0);
  }

  /** As {@link #denylist}, with double hashes alone, as the large public lists have. */
  static Path hashedDenylist(Path file, int rules) throws IOException {
    return denylist(file, rules, 2);
  }

  private static Path denylist(Path file, int rules, int firstKind) throws IOException {
    Stream<String> lines =
        IntStream.range(0, rules)
            .mapToObj(
                i -> {
                  Cid cid = Dags.absent("rule " + i);
                  return switch (firstKind + i % (4 - firstKind)) {
                    case 0 -> "/ipfs/" + cid;
                    case 1 -> "/ipfs/" + cid + "/folder/" + i + "*";
                    case 2 -> "//" + cid.multihash();
                    default -> "//" + HexFormat.of().formatHex(cid.multihash().digest());
                  };
                });
    return Files.write(file, lines.toList());
  }

  /**
   * Writes the DAG that {@code content} makes, in 256 KiB chunks, as a CAR whose root is an empty
   * block. Returns the real root.
   */
  static String writeCar(Path car, Content content) throws IOException {
    try (WritableByteChannel out =
        Channels.newChannel(new BufferedOutputStream(Files.newOutputStream(car), 1 << 20))) {
      out.write(CarFraming.header(List.of(Cid.EMPTY)));
      return content
          .write(
              new UnixFsWriter(
                  new Profile(false, 256 << 10, 174, 256, 256 << 10),
                  block -> {
                    out.write(CarFraming.prefix(block));
                    out.write(block.data());
                  }))
          .cid()
          .toString();
    }
  }

  static String writeCar(Path car, Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return writeCar(
          car,
          writer -> writer.directory("", List.of(writer.file(file.getFileName().toString(), in))));
    }
  }

  interface Content {
    DirectoryEntry write(UnixFsWriter writer) throws IOException;
  }
}
