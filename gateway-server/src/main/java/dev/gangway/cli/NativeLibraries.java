package dev.gangway.cli;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import org.sqlite.SQLiteJDBCLoader;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Keeps SQLite's native library beside its jar. Otherwise each run copies it to the temporary
 * folder, which fails when the disk is full.
 */
final class NativeLibraries {
  private static final String LIBRARY_FOLDER = "org.sqlite.lib.path";
  private static final String COPY_FOLDER = "org.sqlite.tmpdir";

  private NativeLibraries() {}

  /**
   * Tells the driver where the library is, and puts it there on the first run. Returns false if it
   * cannot be kept there.
   */
  static boolean keepBesideJar() {
    try {
      Path jar =
          Path.of(
              SQLiteJDBCLoader.class.getProtectionDomain().getCodeSource().getLocation().toURI());
      Path folder =
          jar.resolveSibling(
              String.valueOf(jar.getFileName())
                  .replace(".jar", "-" + System.getProperty("os.arch")));
      Path library = folder.resolve(LibraryLoaderUtil.getNativeLibName());
      if (!Files.exists(library)) {
        extract(Files.createDirectories(folder), library);
      }
      System.getProperties().putIfAbsent(LIBRARY_FOLDER, folder.toString());
      if (!Files.isDirectory(temporaryFolder())) {
        System.getProperties()
            .putIfAbsent(
                COPY_FOLDER,
                folder.toString()); // The driver lists it, and would log the failure at length.
      }
      return true;
    } catch (IOException | URISyntaxException readOnly) {
      return System.getProperty(LIBRARY_FOLDER) != null || System.getProperty(COPY_FOLDER) != null;
    }
  }

  static Path temporaryFolder() {
    return Path.of(System.getProperty("java.io.tmpdir"));
  }

  /** Returns what is wrong with the temporary folder, if anything. */
  static Optional<String> temporaryFolderFault() {
    File folder = temporaryFolder().toFile();
    String fault =
        !folder.isDirectory()
            ? "does not exist"
            : !Files.isWritable(folder.toPath())
                ? "cannot be written to"
                : folder.getUsableSpace() < (2 << 20) ? "is full" : "";
    return fault.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the temporary folder "
                + folder
                + " "
                + fault
                + "; name another with JAVA_OPTS=-Djava.io.tmpdir=FOLDER");
  }

  private static void extract(Path folder, Path library) throws IOException {
    String resource = LibraryLoaderUtil.getNativeLibResourcePath() + "/" + library.getFileName();
    Path partial = folder.resolve(ProcessHandle.current().pid() + ".part");
    try (InputStream in = SQLiteJDBCLoader.class.getResourceAsStream(resource)) {
      if (in == null) {
        throw new NoSuchFileException(resource);
      }
      Files.copy(in, partial, StandardCopyOption.REPLACE_EXISTING);
      Files.move(partial, library, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
    }
  }
}
