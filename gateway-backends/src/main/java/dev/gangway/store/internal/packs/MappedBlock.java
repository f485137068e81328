package dev.gangway.store.internal.packs;

import dev.gangway.block.Block;
import java.nio.MappedByteBuffer;
import java.time.Duration;

/**
 * A verified block that is a slice of a mapped pack, which the system may page out. It is safe for
 * many threads.
 */
public final class MappedBlock {
  /**
   * How long a block is assumed to stay in memory once it was seen there. Pages that have just been
   * read are the last to be evicted, so the system need not be asked each time.
   */
  private static final long TRUSTED_NANOS = Duration.ofSeconds(5).toNanos();

  private final Block block;
  private volatile long seenInMemory = System.nanoTime() - TRUSTED_NANOS;

  public MappedBlock(Block block) {
    this.block = block;
  }

  public Block block() {
    return block;
  }

  /** Whether it can probably be read with no wait for the disk. */
  public boolean isInMemory() {
    long now = System.nanoTime();
    if (now - seenInMemory >= TRUSTED_NANOS) {
      if (block.data() instanceof MappedByteBuffer pages && !pages.isLoaded()) {
        return false;
      }
      seenInMemory = now;
    }
    return true;
  }
}
