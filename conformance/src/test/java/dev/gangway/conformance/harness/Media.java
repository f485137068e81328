package dev.gangway.conformance.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Real files of each common type, and the type that each must get. */
public final class Media {
  public static final Path FOLDER = Command.PROJECT.resolve("conformance/media");

  public record Sample(String name, String type) {
    public byte[] bytes() {
      try {
        return Files.readAllBytes(FOLDER.resolve(name));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private Media() {}

  public static List<Sample> samples() {
    try {
      return Files.readAllLines(FOLDER.resolveSibling("media-types.txt")).stream()
          .filter(line -> !line.startsWith("#"))
          .map(line -> line.split(" ", 2))
          .map(fields -> new Sample(fields[0], fields[1]))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
