package dev.gangway.store.internal.imports;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.TextFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The file that marks a directory as a store, and says which format it has. */
public final class StoreFormat {
  private static final int VERSION = 1;
  private static final String MARKER = "store-version";

  private StoreFormat() {}

  public static boolean isMarked(Path root) {
    return Files.exists(root.resolve(MARKER));
  }

  /**
   * Marks a new store, or checks that an existing one can be used. One that cannot is left
   * untouched.
   *
   * @param ownNames what the store would create, and must not find there already
   */
  static void claim(Path root, List<String> ownNames) throws IOException {
    if (Files.exists(root) && !Files.isDirectory(root)) {
      throw new IOException(root + " is a file; the store needs a directory");
    }
    Path marker = root.resolve(MARKER);
    Optional<String> clash =
        ownNames.stream().filter(name -> Files.exists(root.resolve(name))).findFirst();
    if (!Files.exists(marker)) {
      if (clash.isPresent()) {
        throw new IOException(
            root
                + " has \""
                + clash.get()
                + "\" but no \""
                + MARKER
                + "\", so it is not a Gangway store; name another directory");
      }
      DurableFiles.createDirectories(root);
      DurableFiles.write(marker, (VERSION + "\n").getBytes(US_ASCII));
    }
    String found = TextFile.decode(Files.readAllBytes(marker)).strip();
    if (!found.matches("[1-9][0-9]{0,8}")) {
      throw new IOException(
          marker
              + " is damaged: it should hold only the store's format version, such as "
              + VERSION);
    }
    if (Integer.parseInt(found) > VERSION) {
      throw new IOException(
          root
              + " is a store of format "
              + found
              + ", and this Gangway knows only format "
              + VERSION
              + "; use a newer Gangway");
    }
  }
}
