package dev.gangway.cli;

import com.github.luben.zstd.util.ZstdVersion;
import io.netty.util.internal.PlatformDependent;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URISyntaxException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import java.util.jar.JarFile;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Keeps the native libraries unpacked in {@code lib/native}, where the launcher has Java look for
 * them. Otherwise each run would copy them to the temporary folder, which fails if that folder is
 * full or is mounted noexec.
 */
final class NativeLibraries {
  private static final String LIBRARY_FOLDER = "org.sqlite.lib.path";
  private static final String COPY_FOLDER = "org.sqlite.tmpdir";

  private NativeLibraries() {}

  /**
   * Unpacks the libraries, unless that has been done for these jars. Returns false if SQLite, which
   * every command needs, must use the temporary folder.
   */
  static boolean keepBesideJar() {
    try {
      Path jar =
          Path.of(
              NativeLibraries.class.getProtectionDomain().getCodeSource().getLocation().toURI());
      Path folder = jar.resolveSibling("lib").resolve("native");
      Path stamp = folder.resolve("for-" + System.getProperty("os.arch") + "-" + versionsIn(jar));
      if (!Files.exists(stamp)) {
        unpack(Files.createDirectories(folder), stamp);
      }
      System.getProperties().putIfAbsent(LIBRARY_FOLDER, folder.toString());
      if (!Files.isDirectory(temporaryFolder())) {
        // SQLite's driver lists the temporary folder, and logs a long error if it is missing.
        System.getProperties().putIfAbsent(COPY_FOLDER, folder.toString());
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

  /**
   * Returns a hash of the manifest's class path. That path names each jar with its version, so the
   * hash changes whenever a library is upgraded.
   */
  private static String versionsIn(Path jar) throws IOException {
    try (JarFile own = new JarFile(jar.toFile(), false)) {
      return Integer.toHexString(
          String.valueOf(own.getManifest().getMainAttributes().getValue("Class-Path")).hashCode());
    }
  }

  private static void unpack(Path folder, Path stamp) throws IOException {
    try (DirectoryStream<Path> stamps = Files.newDirectoryStream(folder, "for-*")) {
      for (Path old : stamps) {
        Files.deleteIfExists(old);
      }
    }
    if (!extract(
        LibraryLoaderUtil.getNativeLibResourcePath(),
        LibraryLoaderUtil.getNativeLibName(),
        folder)) {
      throw new NoSuchFileException("SQLite's library for this system");
    }
    // The other libraries do not exist for every system. A feature that needs a missing one reports
    // that itself.
    String system = PlatformDependent.normalizedOs();
    String arch = PlatformDependent.normalizedArch();
    for (String netty : List.of("netty_quiche42_", "netty_tcnative_")) {
      extract("/META-INF/native", System.mapLibraryName(netty + system + "_" + arch), folder);
    }
    extract(
        "/lib/" + system + "-" + arch.replace("aarch_", "aarch"),
        System.mapLibraryName("brotli"),
        folder);
    extract(
        "/" + system + "/" + System.getProperty("os.arch"),
        System.mapLibraryName("zstd-jni-" + ZstdVersion.VERSION),
        folder);
    Files.write(stamp, new byte[0]);
  }

  /** Returns false if the jars have no such library. */
  private static boolean extract(String resources, String name, Path folder) throws IOException {
    Path library = folder.resolve(name);
    Path partial = folder.resolve(ProcessHandle.current().pid() + ".part");
    try (InputStream in = NativeLibraries.class.getResourceAsStream(resources + "/" + name)) {
      if (in == null) {
        Files.deleteIfExists(library);
        return false;
      }
      Files.copy(in, partial, StandardCopyOption.REPLACE_EXISTING);
      Files.move(partial, library, StandardCopyOption.ATOMIC_MOVE);
      return true;
    } finally {
      Files.deleteIfExists(partial);
    }
  }
}
