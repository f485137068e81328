package dev.gangway.policy.internal;

import dev.gangway.cid.Cid;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The blocks that have lately been found not to be denied, so that a hot one costs no hashing. It
 * is safe for many threads.
 */
final class AllowedBlocks {
  /**
   * What an entry takes on the heap: a CID that nothing else refers to, and its slot in the table.
   */
  private static final int ENTRY_BYTES = 120;

  private static final int MAX_DIGEST = 32;
  private static final int ONE_IN = 16;

  /**
   * The table is set-associative, with this many CIDs in each set, so that hot blocks with the same
   * hash do not keep evicting each other.
   */
  private static final int WAYS = 4;

  /** Threads use this without a lock. A race can only lose an entry. */
  private final @Nullable Cid[] table;

  AllowedBlocks(long bytes) {
    this.table = new Cid[WAYS * (int) Math.max(1, Math.min(1 << 20, bytes / ENTRY_BYTES / WAYS))];
  }

  long weight() {
    return ENTRY_BYTES * Arrays.stream(table).filter(Objects::nonNull).count();
  }

  boolean contains(Cid cid) {
    int at = placeOf(cid);
    for (int way = 0; way < WAYS; way++) {
      if (cid.equals(table[at + way])) {
        return true;
      }
    }
    return false;
  }

  /**
   * A full set takes only one new CID in {@link #ONE_IN}, so that a walk of a large DAG does not
   * push the hot blocks out.
   */
  void add(Cid cid) {
    int at = placeOf(cid);
    if (cid.multihash().digestLength() <= MAX_DIGEST
        && (table[at + WAYS - 1] == null || ThreadLocalRandom.current().nextInt(ONE_IN) == 0)) {
      System.arraycopy(table, at, table, at + 1, WAYS - 1);
      table[at] = cid;
    }
  }

  private int placeOf(Cid cid) {
    return Math.floorMod(cid.hashCode(), table.length / WAYS) * WAYS;
  }
}
