package dev.gangway.servlet.internal.archive;

import dev.gangway.backend.Entry;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;

/** Writes the entries that an {@link ArchiveWalk} gives it. */
public interface ArchiveFormat {
  /** Returns the format's name, for error messages. */
  String label();

  /**
   * Returns the name that an entry will have in the archive. The walk checks this name, not the
   * stored name, for unsafe paths.
   */
  default String nameOf(String stored) {
    return stored;
  }

  void file(String path, Entry.File file) throws IOException;

  void symlink(String path, Entry.Symlink link) throws IOException;

  /** Writes a directory's own entry. The entries inside it come in later calls. */
  void directory(String path, Attributes attributes) throws IOException;

  void end() throws IOException;
}
