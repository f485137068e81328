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
 * A source of blocks. It tells {@code arrived} of bytes as they come, which shows that it is not
 * silent.
 */
public interface Provider extends Source {
  Block block(Cid cid, IntConsumer arrived) throws IOException;

  /** Returns how long its silence is waited out before another is asked too. */
  default Duration patience() {
    return peer().patience();
  }

  /**
   * Whether asking it costs no connection. A read's blocks are spread over all such providers of
   * its content.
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
