package dev.gangway.store.internal.cache;

import dev.gangway.store.internal.packs.BlockLocation;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Overwrites blocks in a pack that is being deleted, once nobody can read them any more. Doing it
 * sooner would send zeros to a client whose allowed content shares one of those blocks.
 */
final class Overwriter {
  private static final Logger LOG = LoggerFactory.getLogger(Overwriter.class);
  private static final Cleaner CLEANER = Cleaner.create();

  private Overwriter() {}

  /**
   * Opens the file now, and writes to it after {@code map} and all its slices have been collected.
   * The result completes then.
   */
  static CompletableFuture<Boolean> afterRelease(
      ByteBuffer map, Path file, List<BlockLocation> blocks) throws IOException {
    RandomAccessFile pack = new RandomAccessFile(file.toFile(), "rw");
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    CLEANER.register(map, () -> done.complete(overwrite(pack, file, blocks)));
    return done;
  }

  private static boolean overwrite(RandomAccessFile pack, Path file, List<BlockLocation> blocks) {
    byte[] zeros = new byte[64 << 10];
    try (pack) {
      for (BlockLocation block : blocks) {
        pack.seek(block.offset());
        for (int left = block.length(); left > 0; left -= zeros.length) {
          pack.write(zeros, 0, Math.min(left, zeros.length));
        }
      }
      pack.getFD().sync();
      return true;
    } catch (IOException e) {
      LOG.warn("{} has been deleted, but could not be overwritten: {}", file, e.getMessage());
      return false;
    }
  }
}
