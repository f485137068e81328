package dev.gangway.backend;

import dev.gangway.block.BlockSink;
import java.io.IOException;

/** Blocks that are read as they are sent. Identity blocks, which their CIDs hold, are left out. */
@FunctionalInterface
public interface BlockStream {
  /** Sends every block. Call it once. */
  void writeTo(BlockSink sink) throws IOException;
}
