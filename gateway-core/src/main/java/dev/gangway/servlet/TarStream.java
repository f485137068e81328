package dev.gangway.servlet;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.servlet.internal.archive.ArchiveWalk;
import dev.gangway.servlet.internal.archive.TarWriter;
import java.io.IOException;
import java.time.Instant;

/** Writes a UnixFS tree as a TAR in the form that Kubo's {@code ipfs get} unpacks. */
public final class TarStream {
  private TarStream() {}

  /** An entry that has no time of its own gets {@code now}. */
  public static void write(String name, Entry root, Instant now, ByteSink out) throws IOException {
    new ArchiveWalk(TarWriter.forKubo(out, now)).write(name, root);
  }
}
