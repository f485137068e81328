package dev.gangway.policy.internal;

import dev.gangway.internal.budget.SpillFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A table from fingerprints to numbers other than zero, with no object for each entry. A large one
 * lies off the heap, in a temporary file.
 */
final class FingerprintTable {
  private static final int SLOT_BYTES = Long.BYTES + Integer.BYTES;
  private static final int MAX_ON_HEAP = 256 << 10;
  private static final int LARGE_SLOTS = 1 << 18;
  private static final int MAX_SLOTS = SpillFile.MAX_SIZE / SLOT_BYTES;

  private ByteBuffer table;
  private int slots;
  private int size;

  /** It grows past {@code expected} entries if it must. */
  FingerprintTable(long expected) {
    this.slots = (int) Math.min(MAX_SLOTS, 16 + expected / 3 * 4);
    this.table = allocate(slots);
  }

  boolean isOffHeap() {
    return table.isDirect();
  }

  /** Returns zero if there is none. */
  int get(long key) {
    return table.getInt(offsetOf(key) + Long.BYTES);
  }

  void put(long key, int value) {
    // Most look-ups miss, and a miss searches far in a full table. Only a large one is worth
    // filling.
    if (size >= (slots < LARGE_SLOTS ? slots / 5 * 2 : slots / 5 * 4)) {
      grow();
    }
    int at = offsetOf(key);
    size += table.getInt(at + Long.BYTES) == 0 ? 1 : 0;
    table.putLong(at, key).putInt(at + Long.BYTES, value);
  }

  /**
   * Returns the offset of a key's slot, or of the free slot where it belongs. A list's author
   * chooses its double hashes, so keys are mixed first to keep them from clustering.
   */
  private int offsetOf(long key) {
    int at = (int) ((((key * 0x9e3779b97f4a7c15L) >>> 32) * slots) >>> 32) * SLOT_BYTES;
    while (table.getInt(at + Long.BYTES) != 0 && table.getLong(at) != key) {
      at = at + SLOT_BYTES == table.capacity() ? 0 : at + SLOT_BYTES;
    }
    return at;
  }

  private void grow() {
    if (slots == MAX_SLOTS) {
      throw new UncheckedIOException(new IOException("it is past the limit of " + size + " rules"));
    }
    ByteBuffer old = table;
    slots = (int) Math.min(MAX_SLOTS, 2L * slots);
    table = allocate(slots);
    size = 0;
    for (int at = 0; at < old.capacity(); at += SLOT_BYTES) {
      if (old.getInt(at + Long.BYTES) != 0) {
        put(old.getLong(at), old.getInt(at + Long.BYTES));
      }
    }
  }

  /**
   * Allocates a table. If the temporary file cannot be made, direct memory is used instead, because
   * a takedown must apply on a full disk too.
   */
  private static ByteBuffer allocate(int slots) {
    int bytes = slots * SLOT_BYTES;
    try {
      return bytes <= MAX_ON_HEAP
          ? ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder())
          : SpillFile.map(bytes);
    } catch (IOException noRoom) {
      return ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
    }
  }
}
