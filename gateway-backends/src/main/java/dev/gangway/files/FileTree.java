package dev.gangway.files;

import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A local file or folder, to be turned into UnixFS. Symlinks are kept as symlinks, never followed.
 */
public final class FileTree {
  private static final int MAX_DEPTH = 1024;

  private final Path root;
  private final Predicate<Path> included;

  /**
   * {@code included} is asked about everything below the root, and a refused folder is not entered.
   */
  public FileTree(Path root, Predicate<Path> included) {
    this.root = root;
    this.included = included;
  }

  /** Whether a name starts with a dot, which is what Kubo calls hidden. */
  public static boolean isHidden(Path file) {
    return String.valueOf(file.getFileName()).startsWith(".");
  }

  /** Adds up the sizes of the files. */
  public long size() throws IOException {
    return size(root, 0);
  }

  /** Sends the blocks to {@code sink}, and returns the root. */
  public Cid encode(Profile profile, BlockSink sink) throws IOException {
    return encode(root, new UnixFsWriter(profile, sink), 0).cid();
  }

  private long size(Path path, int depth) throws IOException {
    BasicFileAttributes attributes = attributes(path);
    if (!attributes.isDirectory()) {
      return attributes.size();
    }
    long size = 0;
    for (Path child : children(path, depth)) {
      size += size(child, depth + 1);
    }
    return size;
  }

  private DirectoryEntry encode(Path path, UnixFsWriter writer, int depth) throws IOException {
    BasicFileAttributes attributes = attributes(path);
    String name = NativeNames.nameOf(path);
    if (attributes.isSymbolicLink()) {
      return writer.symlink(name, NativeNames.targetOf(path));
    }
    if (attributes.isDirectory()) {
      List<DirectoryEntry> entries = new ArrayList<>();
      for (Path child : children(path, depth)) {
        entries.add(encode(child, writer, depth + 1));
      }
      return writer.directory(name, entries);
    }
    if (!attributes.isRegularFile()) {
      throw new IOException(path + " is a device, pipe or socket, which UnixFS cannot hold");
    }
    try (InputStream content = Files.newInputStream(path)) {
      return writer.file(name, content);
    }
  }

  /**
   * Returns a folder's children, sorted so that the same tree always gives its blocks in the same
   * order.
   */
  private List<Path> children(Path folder, int depth) throws IOException {
    if (depth >= MAX_DEPTH) {
      throw new IOException(root + " has folders nested more than " + MAX_DEPTH + " deep");
    }
    try (Stream<Path> children = Files.list(folder)) {
      return children.filter(included).sorted().toList();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static BasicFileAttributes attributes(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
  }
}
