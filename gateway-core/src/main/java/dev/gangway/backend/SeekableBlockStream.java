package dev.gangway.backend;

import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import java.io.IOException;

/**
 * A stream that always has the same blocks in the same order, and can pass over a leaf without
 * reading it. The gateway serves byte ranges only of a CAR whose stream is of this kind.
 */
public interface SeekableBlockStream extends BlockStream {
  /**
   * Decides whether a leaf, a block with no links, is left out of the stream. It is asked when the
   * stream reaches the leaf, before the leaf is read.
   */
  @FunctionalInterface
  interface Skipper {
    /** Returns true to have the block left out. Otherwise it goes to the sink. */
    boolean skips(Cid leaf, int size) throws IOException;
  }

  /** As {@link #writeTo(BlockSink)}, without the leaves that are skipped. */
  void writeTo(BlockSink sink, Skipper skipper) throws IOException;

  /**
   * Goes through the stream using only the blocks that can be read locally. The stream can still be
   * written afterwards.
   *
   * @throws GatewayException if a block would have to be fetched
   */
  void rehearse(BlockSink sink, Skipper skipper) throws IOException;
}
