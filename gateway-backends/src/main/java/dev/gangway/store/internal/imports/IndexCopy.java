package dev.gangway.store.internal.imports;

import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a {@link LocationTable} in the background, once the look-ups in SQLite have cost about as
 * much as copying the index would. So a store that is seldom read, or that changes often, is not
 * copied. It is safe for many threads.
 */
final class IndexCopy {
  private static final Logger LOG = LoggerFactory.getLogger(IndexCopy.class);

  /** Fewer look-ups than this are not worth a thread. */
  static final int CHECK_EVERY = 4096;

  /** How many rows can be copied in the time of one look-up. */
  private static final int ROWS_PER_LOOKUP = 16;

  /** A row of the index takes at least this, so the file's size gives a bound for their number. */
  private static final int ROW_BYTES = 48;

  /** The index is read in parts, so that no transaction holds up a writer's checkpoint for long. */
  private static final int ROWS_PER_QUERY = 10_000;

  /** What the copy needs of its store. */
  interface Store {
    long indexSize();

    /**
     * As {@link StoreIndex#listHeldAfter}. It lists nothing once the store has changed or been
     * closed.
     */
    Optional<byte[]> listHeldAfter(byte[] last, int limit, StoreIndex.KeyVisitor visitor)
        throws IOException;

    /** Is told of a table's size before the table is mapped. */
    void mapping(long bytes);
  }

  private final Store store;
  private final Executor background;
  private final AtomicLong lookups = new AtomicLong();
  private final AtomicBoolean copying = new AtomicBoolean();
  private volatile Optional<LocationTable> table = Optional.empty();

  IndexCopy(Store store, Executor background) {
    this.store = store;
    this.background = background;
  }

  Optional<LocationTable> table() {
    return table;
  }

  /** Counts a block that SQLite found and the table, if there is one, did not. */
  void countLookup() {
    long count = lookups.incrementAndGet();
    if (count % CHECK_EVERY == 0) {
      long rows = store.indexSize() / ROW_BYTES;
      if (count * ROWS_PER_LOOKUP >= rows
          && rows <= LocationTable.MAX_BLOCKS
          && copying.compareAndSet(false, true)) {
        background.execute(() -> copy(rows));
      }
    }
  }

  private void copy(long rows) {
    try {
      store.mapping(LocationTable.bytesFor(rows));
      LocationTable fresh = new LocationTable(rows);
      Optional<byte[]> after = Optional.of(new byte[0]);
      while (after.isPresent()) {
        after = store.listHeldAfter(after.get(), ROWS_PER_QUERY, fresh::put);
      }
      table = Optional.of(fresh);
    } catch (IOException e) {
      LOG.debug("the index could not be copied, so blocks are still looked up in it", e);
    } finally {
      lookups.set(0);
      copying.set(false);
    }
  }
}
