package dev.gangway.store.internal.imports;

import dev.gangway.internal.disk.Ownership;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file of zeros that is given up when the disk is full, since even a removal must first be
 * written to the index's log. Only the holder of the store's lock uses it.
 */
public final class SpaceReserve {
  private static final Logger LOG = LoggerFactory.getLogger(SpaceReserve.class);
  private static final long BASE = 128 << 10;
  private static final long MAX = 64 << 20;

  private SpaceReserve() {}

  /** Whether the disk may have too little room for a change to the whole index. */
  public static boolean isShort(Path index) {
    return free(index) < 2 * BASE + index.toFile().length();
  }

  static void release(Path index) throws IOException {
    Files.deleteIfExists(fileOf(index));
  }

  /** Grows the reserve to the index's size, but by no more than half of what is free. */
  static void refill(Path index) {
    long present = fileOf(index).toFile().length();
    long missing =
        Math.min(Math.min(MAX, BASE + index.toFile().length()) - present, free(index) / 2);
    if (missing > 0) {
      try (OutputStream out =
          Files.newOutputStream(
              fileOf(index), StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
        Ownership.inherit(fileOf(index));
        for (byte[] zeros = new byte[1 << 16]; missing > 0; missing -= zeros.length) {
          out.write(zeros, 0, (int) Math.min(missing, zeros.length));
        }
      } catch (IOException e) {
        LOG.debug("the reserve of disk space could not be filled", e);
      }
    }
  }

  private static Path fileOf(Path index) {
    return index.resolveSibling("space-reserve");
  }

  private static long free(Path index) {
    return index.resolveSibling(".").toFile().getUsableSpace();
  }
}
