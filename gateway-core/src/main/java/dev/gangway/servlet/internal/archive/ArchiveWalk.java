package dev.gangway.servlet.internal.archive;

import dev.gangway.backend.Entry;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;

/** Goes through a tree, depth first and within the limits, and hands each entry to a format. */
public final class ArchiveWalk {
  static final int MAX_DEPTH = 1025;

  /** What an open directory, and a part of its path, take on the heap. */
  private static final int DIRECTORY_BYTES = 400;

  private static final int PART_BYTES = 120;

  /** A path is held as text and as bytes while its header is sent. */
  private static final int BYTES_PER_CHARACTER = 8;

  private static final int HEADER_WORK = 3000;

  /** A directory being listed. {@code bytes} is the heap that it and its ancestors take. */
  private record OpenDirectory(
      ArchivePath path, Entry.Directory directory, Entry.Directory.Cursor entries, long bytes) {}

  private final ArchiveFormat format;
  private final RequestBudget.Hold memory = RequestBudget.newHold();
  private final Deque<OpenDirectory> pending = new ArrayDeque<>();

  public ArchiveWalk(ArchiveFormat format) {
    this.format = format;
  }

  /** Writes {@code root} under the given name, and ends the archive. */
  public void write(String name, Entry root) throws IOException {
    add(ArchivePath.root(format.nameOf(name)), root, 0);
    try (ArchivePaths paths = new ArchivePaths(format.label())) {
      while (!pending.isEmpty()) {
        OpenDirectory level = pending.element();
        Optional<DirectoryEntry> next = level.entries().next();
        if (next.isEmpty()) {
          pending.pop();
        } else {
          String own = next.get().name();
          long bytes =
              level.bytes()
                  + DIRECTORY_BYTES
                  + (long) (own.contains("/") ? PART_BYTES : 2) * own.length();
          memory.resize(
              bytes + (long) BYTES_PER_CHARACTER * (level.path().length() + own.length()));
          if (pending.size() > MAX_DEPTH) {
            throw new GatewayException(
                Kind.MALFORMED, "the tree is more than " + (MAX_DEPTH - 1) + " folders deep");
          }
          Entry child = level.directory().open(next.get());
          add(
              paths.place(level.path(), format.nameOf(own), child instanceof Entry.Symlink),
              child,
              bytes);
        }
      }
    }
    format.end();
  }

  private void add(ArchivePath path, Entry entry, long bytes) throws IOException {
    RequestBudget.charge(HEADER_WORK);
    String name = path.toString();
    if (entry instanceof Entry.File file) {
      format.file(name, file);
    } else if (entry instanceof Entry.Symlink link) {
      format.symlink(name, link);
    } else if (entry instanceof Entry.Directory directory) {
      format.directory(name + "/", directory.attributes());
      pending.push(new OpenDirectory(path, directory, directory.list(), bytes));
    } else {
      throw new GatewayException(
          Kind.NOT_ACCEPTABLE,
          "\"" + name + "\" is not UnixFS, so it cannot go in a " + format.label());
    }
  }
}
