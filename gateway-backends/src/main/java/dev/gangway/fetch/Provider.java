package dev.gangway.fetch;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.fetch.SourceException.Fault;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.IntConsumer;

/**
 * A source of blocks. Its methods report bytes to {@code arrived} as they come, so that the caller
 * can tell a long transfer from a stalled one.
 */
public interface Provider extends Source {
  Block block(Cid cid, IntConsumer arrived) throws IOException;

  /** Returns how long this provider may stay silent before another is asked as well. */
  default Duration patience() {
    return peer().patience();
  }

  /**
   * Whether this provider can be asked without opening a connection. A read spreads its requests
   * over all ready providers of its content.
   */
  default boolean isReady() {
    return false;
  }

  /** Starts a stream of many blocks. The caller closes it. */
  default Blocks car(CarQuery query, IntConsumer arrived) throws IOException {
    throw new SourceException(Fault.UNSUPPORTED, "it offers no CARs");
  }

  /** Verified blocks, in any order. One thread reads; any may close it, which ends a wait. */
  interface Blocks extends Closeable {
    /** Waits until the next block begins to arrive, or the stream ends. */
    void await() throws IOException;

    Optional<Block> next() throws IOException;

    @Override
    void close();
  }
}
