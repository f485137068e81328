package dev.gangway.fetch;

import dev.gangway.block.Block;
import org.jspecify.annotations.Nullable;

/**
 * A block that has come. If it came in a stream, the receiver holds a place on that, and must leave
 * it.
 */
record Delivery(Block block, @Nullable Download download) {
  void release() {
    if (download != null) {
      download.leave();
    }
  }
}
