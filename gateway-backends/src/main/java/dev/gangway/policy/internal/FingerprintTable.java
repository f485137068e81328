package dev.gangway.policy.internal;

/** A table from fingerprints to numbers other than zero, with no object for each entry. */
final class FingerprintTable {
  private long[] keys = new long[16];
  private int[] values = new int[16];
  private int size;

  /** Returns zero if there is none. */
  int get(long key) {
    return values[slotOf(key)];
  }

  void put(long key, int value) {
    if (size >= keys.length / 4 * 3) {
      grow();
    }
    int slot = slotOf(key);
    size += values[slot] == 0 ? 1 : 0;
    keys[slot] = key;
    values[slot] = value;
  }

  /** A list's author chooses its double hashes, so they are mixed before they choose a slot. */
  private int slotOf(long key) {
    int slot = (int) ((key * 0x9e3779b97f4a7c15L) >>> 32) & (keys.length - 1);
    while (values[slot] != 0 && keys[slot] != key) {
      slot = (slot + 1) & (keys.length - 1);
    }
    return slot;
  }

  private void grow() {
    long[] oldKeys = keys;
    int[] oldValues = values;
    keys = new long[2 * oldKeys.length];
    values = new int[keys.length];
    size = 0;
    for (int i = 0; i < oldKeys.length; i++) {
      if (oldValues[i] != 0) {
        put(oldKeys[i], oldValues[i]);
      }
    }
  }
}
