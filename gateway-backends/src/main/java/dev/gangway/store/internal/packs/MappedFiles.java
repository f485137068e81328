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
   * Maps a whole file. An interrupt does not make this fail, and stays pending for the caller,
   * since a pack that cannot be mapped would be taken for a damaged one.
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
   * Frees the disk space of deleted files, which stays in use for as long as they are mapped. Java
   * unmaps only in a garbage collection, so this forces one, and the caller should hold no lock.
   */
  public static void releaseDeleted() {
    System.gc();
  }
}
