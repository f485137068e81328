package dev.gangway.policy.internal;

import dev.gangway.cid.Cid;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The blocks that have lately been found not to be denied, so that a hot one costs no hashing. It
 * is safe for many threads.
 */
final class AllowedBlocks {
  /** A CID that nothing else refers to, and its place in the table. */
  private static final int ENTRY_BYTES = 120;

  private static final int MAX_DIGEST = 32;

  /**
   * Two share a place, so that two hot blocks do not keep pushing each other out. A race only loses
   * one.
   */
  private final @Nullable Cid[] table;

  AllowedBlocks(long bytes) {
    this.table =
        new Cid[(int) Long.highestOneBit(Math.max(2, Math.min(1 << 22, bytes / ENTRY_BYTES)))];
  }

  long weight() {
    return ENTRY_BYTES * Arrays.stream(table).filter(Objects::nonNull).count();
  }

  boolean contains(Cid cid) {
    int at = placeOf(cid);
    return cid.equals(table[at]) || cid.equals(table[at + 1]);
  }

  void add(Cid cid) {
    if (cid.multihash().digestLength() <= MAX_DIGEST) {
      int at = placeOf(cid);
      table[at + 1] = table[at];
      table[at] = cid;
    }
  }

  private int placeOf(Cid cid) {
    return cid.hashCode() & (table.length - 2);
  }
}
