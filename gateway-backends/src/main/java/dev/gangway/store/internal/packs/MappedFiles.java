package dev.gangway.store.internal.packs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Read-only memory maps of packs. */
public final class MappedFiles {
  private MappedFiles() {}

  /**
   * Maps a whole file. An interrupt stays pending and does not fail this, since a pack that cannot
   * be mapped is taken for a damaged one.
   */
  public static ByteBuffer map(Path file) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        interrupted |= Thread.interrupted();
        try (FileChannel channel = FileChannel.open(file)) {
          return channel.map(
              FileChannel.MapMode.READ_ONLY, 0, Math.min(channel.size(), Integer.MAX_VALUE));
        } catch (ClosedByInterruptException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Gives back the disk space of deleted files, which they keep for as long as they are mapped.
   * Java unmaps only in a collection, so the caller should hold no lock.
   */
  public static void releaseDeleted() {
    System.gc();
  }
}
