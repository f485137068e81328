package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Kubo;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.SplittableRandom;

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
}
