package dev.gangway.conformance.interop;

import dev.gangway.conformance.harness.Dags;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A folder with the shapes that encoders disagree on. */
final class Corpus {
  static final List<String> AWKWARD_NAMES =
      List.of("a #1.png", "x.php?t=1", "100%", "a+b", "a\\b", "łódź.txt", "<b>x", "～", "😀");

  private Corpus() {}

  static Path write(Path root, int manyFiles) throws IOException {
    Files.createDirectories(root.resolve("a/b/empty"));
    Files.createDirectories(root.resolve("many"));
    Files.createDirectories(root.resolve("names"));
    for (int size : List.of(0, 1, 256 << 10, (256 << 10) + 1, 1 << 20, (1 << 20) + 1)) {
      Files.write(root.resolve("a/b/" + size + ".bin"), Dags.random(size, size));
    }
    Files.write(root.resolve("a/zeros"), new byte[3 << 20]);
    Files.writeString(root.resolve(".hidden"), "hidden");
    Files.createSymbolicLink(root.resolve("a/link"), Path.of("b/1.bin"));
    for (String name : AWKWARD_NAMES) {
      Files.writeString(root.resolve("names").resolve(name), name);
    }
    for (int i = 0; i < manyFiles; i++) {
      Files.writeString(root.resolve("many/%06d-%s".formatted(i, "x".repeat(60))), "file " + i);
    }
    return root;
  }
}
