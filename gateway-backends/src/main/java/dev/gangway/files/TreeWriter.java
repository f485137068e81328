package dev.gangway.files;

import dev.gangway.backend.Entry;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Percent;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.function.LongConsumer;

/**
 * Writes a UnixFS tree to a place that does not exist yet. Every file is newly made, under a name
 * that is a single segment, so nothing is written outside that place, by {@code ..} or through a
 * symlink.
 */
public final class TreeWriter {
  private static final int MAX_DEPTH = 1024;

  /**
   * Only the nine rwx bits are applied, since untrusted content must not set bits such as
   * set-user-ID.
   */
  private static final int PERMISSION_BITS = 9;

  /** A file of this size or more is not begun unless the disk has room for it. */
  private static final long LARGE_FILE = 16 << 20;

  /**
   * Each entry that is created counts as this many bytes sent, like a TAR header, which earns the
   * request's budget the work of reaching it.
   */
  private static final int ENTRY_BYTES = 512;

  private final LongConsumer written;
  private final long maxExpansion;

  /** {@code written} is told of the bytes of each write. The tree may be of any size. */
  public TreeWriter(LongConsumer written) {
    this(written, Long.MAX_VALUE);
  }

  /**
   * {@code maxExpansion} limits the bytes that are written for blocks that the DAG repeats. Past
   * it, a write fails as {@code TOO_COSTLY}.
   */
  public TreeWriter(LongConsumer written, long maxExpansion) {
    this.written = written;
    this.maxExpansion = maxExpansion;
  }

  public void write(Entry entry, Path target) throws IOException {
    try (Expansion expansion = new Expansion(maxExpansion)) {
      write(entry, target, 0, expansion);
    }
  }

  private void write(Entry entry, Path target, int depth, Expansion expansion) throws IOException {
    RequestBudget.sent(ENTRY_BYTES);
    if (entry instanceof Entry.Directory directory) {
      if (depth > MAX_DEPTH) {
        throw new IOException("the tree is more than " + MAX_DEPTH + " folders deep");
      }
      Files.createDirectory(target);
      Entry.Directory.Cursor entries = directory.list();
      for (Optional<DirectoryEntry> next = entries.next();
          next.isPresent();
          next = entries.next()) {
        Path child = childOf(target, next.get().name());
        expansion.create(next.get());
        write(directory.open(next.get()), child, depth + 1, expansion);
      }
      apply(directory.attributes(), target, 0700);
    } else if (entry instanceof Entry.Symlink link) {
      Symlinks.create(target, link.target());
    } else {
      writeFile(
          entry instanceof Entry.File file
              ? file
              : Entry.File.ofBlock(((Entry.Document) entry).block()),
          target,
          expansion);
    }
  }

  private void writeFile(Entry.File file, Path target, Expansion expansion) throws IOException {
    long free =
        file.size() < LARGE_FILE
            ? Long.MAX_VALUE
            : target.resolveSibling(".").toFile().getUsableSpace();
    if (file.size() > free) {
      throw new IOException(
          "a file of "
              + Bytes.readableSize(file.size())
              + " does not fit in the "
              + Bytes.readableSize(free)
              + " that are free");
    }
    try (FileChannel out =
        FileChannel.open(target, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      file.read(
          0,
          file.size(),
          slice -> {
            expansion.write(slice);
            RequestBudget.sent(slice.remaining());
            while (slice.hasRemaining()) {
              written.accept(out.write(slice));
            }
          });
    }
    apply(file.attributes(), target, 0);
  }

  /**
   * Returns the place of an entry in a directory. Its name may be any bytes, but must be one plain
   * name.
   */
  public static Path childOf(Path directory, String name) throws IOException {
    boolean windows = directory.getFileSystem().getSeparator().equals("\\");
    if (name.matches("(?s)\\.{0,2}|.*[/\\x00].*")
        || (windows && name.matches("(?s).*[\\\\:].*|.*[. ]"))) {
      throw new IOException(
          "the entry \"" + name + "\" is refused, as it is not a plain file name");
    }
    // A URI carries the exact bytes, whatever the locale.
    return windows
        ? directory.resolve(pathOf(directory, name))
        : Path.of(
            URI.create(
                directory.toUri().toASCIIString().replaceFirst("/?$", "/") + Percent.encode(name)));
  }

  private static Path pathOf(Path near, String text) throws IOException {
    try {
      return near.getFileSystem().getPath(text);
    } catch (InvalidPathException e) {
      throw new IOException(near + ": " + e.getMessage(), e);
    }
  }

  /**
   * Sets a file's time and mode, without write permission for its group and others. The bits in
   * {@code always} are added, so that a folder's owner can still move and delete it.
   */
  private static void apply(Attributes attributes, Path file, int always) throws IOException {
    if (attributes.modified().isPresent()) {
      Files.setLastModifiedTime(file, FileTime.from(attributes.modified().get()));
    }
    if (attributes.mode().isPresent()
        && file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      int mode = (attributes.mode().getAsInt() | always) & ~0022;
      StringBuilder letters = new StringBuilder();
      for (int bit = 0; bit < PERMISSION_BITS; bit++) {
        letters.append((mode & (0400 >> bit)) == 0 ? '-' : "rwx".charAt(bit % 3));
      }
      Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(letters.toString()));
    }
  }
}
