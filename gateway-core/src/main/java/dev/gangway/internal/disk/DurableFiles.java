package dev.gangway.internal.disk;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;

/**
 * File operations that survive a loss of power once they have returned. When the process runs as
 * root, new files go to the owner of their folder (see {@link Ownership}), except for those of
 * {@link #exportSecret}.
 */
public final class DurableFiles {
  private static final boolean CAN_SYNC_DIRECTORIES =
      !System.getProperty("os.name", "").startsWith("Windows");

  private static final int SYNCS_AT_ONCE = 16;

  private DurableFiles() {}

  /** Writes a small file under a temporary name, and then renames it into place atomically. */
  public static void write(Path file, byte[] content) throws IOException {
    write(file, content, false);
  }

  /** As {@link #write}, for a file that only its owner may read. */
  public static void writeSecret(Path file, byte[] content) throws IOException {
    write(file, content, file.getFileSystem().supportedFileAttributeViews().contains("posix"));
  }

  /** As {@link #writeSecret}, unless the file exists. Returns whether it was made. */
  public static boolean createSecret(Path file, byte[] content) throws IOException {
    Path aside = file.resolveSibling(file.getFileName() + "." + UUID.randomUUID() + ".tmp");
    try {
      writeSecret(aside, content);
      Files.move(aside, file);
      syncParent(file);
      return true;
    } catch (FileAlreadyExistsException e) {
      return false;
    } finally {
      Files.deleteIfExists(aside);
    }
  }

  /**
   * Makes a new file that only this process's user may read, even in another user's folder.
   *
   * @throws FileAlreadyExistsException if the file exists
   */
  public static void exportSecret(Path file, byte[] content) throws IOException {
    create(file, content, file.getFileSystem().supportedFileAttributeViews().contains("posix"));
    syncParent(file);
  }

  private static void create(Path file, byte[] content, boolean ownerOnly) throws IOException {
    if (ownerOnly) {
      Files.createFile(
          file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } else {
      Files.createFile(file);
    }
    try {
      Files.write(file, content, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
    } catch (IOException e) {
      Files.deleteIfExists(file);
      throw e;
    }
  }

  private static void write(Path file, byte[] content, boolean ownerOnly) throws IOException {
    Path aside = file.resolveSibling(file.getFileName() + "." + UUID.randomUUID() + ".tmp");
    try {
      create(aside, content, ownerOnly);
      move(aside, file);
    } finally {
      Files.deleteIfExists(aside);
    }
  }

  /** Adds to the end of a file, which is made if need be. */
  public static void append(Path file, byte[] content) throws IOException {
    boolean isNew = !Files.exists(file);
    Files.write(
        file,
        content,
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND,
        StandardOpenOption.SYNC);
    if (isNew) {
      syncParent(Ownership.inherit(file));
    }
  }

  /** Renames a file whose content has already been synced. */
  public static void move(Path from, Path to) throws IOException {
    Ownership.inherit(from);
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    syncParent(to);
  }

  /** Syncs a file's content. */
  public static void sync(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.force(true);
    }
  }

  /**
   * Syncs many files. That is done from several threads at once, since the disk then takes them in
   * one go.
   */
  public static void syncAll(List<Path> files) throws IOException {
    if (files.size() < SYNCS_AT_ONCE) {
      for (Path file : files) {
        sync(file);
      }
      return;
    }
    ExecutorService threads = DaemonThreads.pool("gangway-sync", SYNCS_AT_ONCE);
    try {
      for (Future<Path> done :
          threads.invokeAll(
              files.stream()
                  .<Callable<Path>>map(
                      file ->
                          () -> {
                            sync(file);
                            return file;
                          })
                  .toList())) {
        done.get();
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the wait for the disk");
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException failure ? failure : new IOException(e);
    } finally {
      threads.shutdown();
    }
  }

  public static void delete(Path file) throws IOException {
    Files.deleteIfExists(file);
    syncParent(file);
  }

  public static void createDirectories(Path directory) throws IOException {
    Path parent = directory.toAbsolutePath().getParent();
    if (parent != null && !Files.isDirectory(directory)) {
      createDirectories(parent);
      Ownership.inherit(Files.createDirectories(directory));
      syncParent(directory);
    }
  }

  /**
   * Syncs a file's folder, so that the creation, renaming or deletion of any file in that folder is
   * durable.
   */
  public static void syncParent(Path file) throws IOException {
    if (CAN_SYNC_DIRECTORIES) {
      try (FileChannel directory =
          FileChannel.open(requireNonNull(file.toAbsolutePath().getParent()))) {
        directory.force(true);
      }
    }
  }
}
