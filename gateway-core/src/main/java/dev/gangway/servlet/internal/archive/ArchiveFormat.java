package dev.gangway.servlet.internal.archive;

import dev.gangway.backend.Entry;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;

/** Writes the entries that an {@link ArchiveWalk} gives it. */
public interface ArchiveFormat {
  /** Returns what it is called in a message. */
  String label();

  /** Returns the name that an entry will have. The walk's guards judge that one. */
  default String nameOf(String stored) {
    return stored;
  }

  void file(String path, Entry.File file) throws IOException;

  void symlink(String path, Entry.Symlink link) throws IOException;

  /** Its entries follow. */
  void directory(String path, Attributes attributes) throws IOException;

  void end() throws IOException;
}
