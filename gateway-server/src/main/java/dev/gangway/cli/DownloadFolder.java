package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.gangway.backend.Entry;
import dev.gangway.files.TreeWriter;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Where a download is put together. It holds the blocks fetched so far, from which a second run
 * resumes, and the output, which is moved to the target only when it is complete.
 */
final class DownloadFolder {
  private static final int MAX_NAME_BYTES = 255;

  private final Path target;
  private final Path folder;
  private final boolean intoDirectory;
  private final boolean resumed;

  /** The target must be a directory, or not exist. */
  DownloadFolder(Path target) throws IOException {
    this.target = target.toAbsolutePath();
    this.intoDirectory = Files.isDirectory(target);
    this.folder = intoDirectory ? this.target.resolve(".gangway.part") : partOf(this.target);
    if (!intoDirectory && Files.exists(target, LinkOption.NOFOLLOW_LINKS)) {
      throw new IOException(target + " exists already; remove it, or name another place with -o");
    }
    if (Files.exists(folder, LinkOption.NOFOLLOW_LINKS)
        && !(Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)
            && List.of("blocks", "output").containsAll(namesIn(folder)))) {
      throw new IOException(folder + " is in the way, and is not left from an earlier download");
    }
    this.resumed = Files.exists(folder);
    Files.createDirectories(folder);
  }

  /**
   * Returns the work folder, {@code TARGET.part}. A hash replaces the target's name if Java cannot
   * decode that name, or if it is too long to take the suffix.
   */
  private static Path partOf(Path target) {
    String name = String.valueOf(target.getFileName());
    boolean usable =
        name.getBytes(UTF_8).length <= MAX_NAME_BYTES - ".part".length()
            && !name.matches("(?s).*[?\ufffd].*");
    return target.resolveSibling(
        (usable ? name : "gangway-" + Integer.toHexString(target.getFileName().hashCode()))
            + ".part");
  }

  boolean isIntoDirectory() {
    return intoDirectory;
  }

  boolean isResumed() {
    return resumed;
  }

  Path blocks() {
    return folder.resolve("blocks");
  }

  /** Returns the place to write to, cleared of what an earlier run wrote. */
  Path freshOutput() throws IOException {
    delete(output());
    return output();
  }

  /**
   * Throws if the content would replace something in the target directory, so that the conflict
   * shows before the download and not after it.
   */
  void requireRoomFor(Entry content, String name) throws IOException {
    Set<String> present = Set.copyOf(namesIn(target));
    if (content instanceof Entry.Directory directory && present.size() > 1) {
      Entry.Directory.Cursor entries = directory.list();
      for (Optional<DirectoryEntry> next = entries.next();
          next.isPresent();
          next = entries.next()) {
        requireAbsent(next.get().name(), present);
      }
    } else {
      requireAbsent(name, content instanceof Entry.Directory ? Set.of() : present);
    }
  }

  private void requireAbsent(String name, Set<String> present) throws IOException {
    if (present.contains(name)) {
      throw new IOException(
          target + " has " + name + " already; remove it, or name another place with -o");
    }
  }

  /**
   * Moves the output to the target, and replaces nothing. The output is called {@code name} if it
   * is a single file that goes into a directory, or if {@code renamed} is true and the target is
   * not a directory.
   */
  Path publish(String name, boolean renamed) throws IOException {
    if (!intoDirectory) {
      return Files.move(
          output(),
          renamed ? TreeWriter.childOf(requireNonNull(target.getParent()), name) : target);
    }
    if (!Files.isDirectory(output(), LinkOption.NOFOLLOW_LINKS)) {
      return Files.move(output(), TreeWriter.childOf(target, name));
    }
    List<Path> entries;
    try (Stream<Path> listed = Files.list(output())) {
      entries = listed.map(output()::relativize).toList();
    }
    for (Path entry : entries) {
      if (Files.exists(target.resolve(entry), LinkOption.NOFOLLOW_LINKS)) {
        throw new FileAlreadyExistsException(target.resolve(entry).toString());
      }
    }
    for (Path entry : entries) {
      Files.move(output().resolve(entry), target.resolve(entry));
    }
    return target;
  }

  void remove() throws IOException {
    delete(folder);
  }

  @Override
  public String toString() {
    return folder.toString();
  }

  private Path output() {
    return folder.resolve("output");
  }

  private static List<String> namesIn(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.map(entry -> String.valueOf(entry.getFileName())).toList();
    }
  }

  /** Deletes a file or a whole tree. Symlinks are deleted, not followed. */
  static void delete(Path file) throws IOException {
    if (Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)) {
      try (DirectoryStream<Path> entries = Files.newDirectoryStream(file)) {
        for (Path entry : entries) {
          delete(entry);
        }
      }
    }
    Files.deleteIfExists(file);
  }

  long freeSpace() {
    return folder.toFile().getUsableSpace();
  }
}
