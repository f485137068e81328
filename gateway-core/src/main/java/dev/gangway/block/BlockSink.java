package dev.gangway.block;

import java.io.IOException;

/** Takes blocks one at a time. It may block, which slows the sender to its pace. */
@FunctionalInterface
public interface BlockSink {
  void accept(Block block) throws IOException;
}
