package dev.gangway.store.internal.imports;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.SpillFile;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.IOException;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A copy of the index's held blocks as a hash table in a temporary file. A look-up takes a
 * hundredth of the time of one in SQLite. The copy holds for one generation of the store, and lacks
 * blocks that were stored later. Once it is filled it does not change, and is safe for many
 * threads.
 *
 * <p>A slot is a long: a tag from the key's hash, the pack's position in a list, and the offset. A
 * tag can match by chance, so each candidate's label is checked in its pack.
 */
final class LocationTable {
  /** A larger store gets no table, which would take more than 256 MiB. */
  static final long MAX_BLOCKS = 16 << 20;

  private static final int OFFSET_BITS = 31;
  private static final int PACK_BITS = 16;
  private static final int TAG_SHIFT = OFFSET_BITS + PACK_BITS;

  private final LongBuffer slots;
  private final List<Long> packs = new ArrayList<>();
  private final Map<Long, Integer> positions = new HashMap<>();
  private int size;

  LocationTable(long expectedBlocks) throws IOException {
    this.slots = SpillFile.map(bytesFor(expectedBlocks)).asLongBuffer();
  }

  static int bytesFor(long expectedBlocks) {
    return Math.toIntExact(2L * Long.BYTES * (expectedBlocks + 1));
  }

  /** Adds a block, unless the table has no room for it or for another pack. */
  void put(byte[] multihash, long pack, int offset) {
    if (size >= slots.capacity() / 4 * 3
        || (packs.size() >> PACK_BITS > 0 && !positions.containsKey(pack))) {
      return;
    }
    long position = positions.computeIfAbsent(pack, unused -> packs.size());
    if (position == packs.size()) {
      packs.add(pack);
    }
    Fingerprint key = Fingerprint.of(multihash);
    int at = homeOf(key);
    while (slots.get(at) != 0) {
      at = after(at);
    }
    // No slot becomes zero, since a pack's header comes before its first block.
    slots.put(at, key.low() << TAG_SHIFT | position << OFFSET_BITS | offset);
    size++;
  }

  /** Returns a block's section, not yet verified, if the table has it. */
  Optional<PackSection> find(Multihash block, Packs files) throws IOException {
    Fingerprint key = Fingerprint.of(block.toBytes());
    for (int at = homeOf(key); slots.get(at) != 0; at = after(at)) {
      long slot = slots.get(at);
      if ((slot ^ (key.low() << TAG_SHIFT)) >>> TAG_SHIFT == 0) {
        long pack = packs.get((int) (slot >>> OFFSET_BITS) & ((1 << PACK_BITS) - 1));
        Optional<PackSection> section = files.read(pack, (int) slot & Integer.MAX_VALUE);
        if (section.isPresent() && section.get().cid().multihash().equals(block)) {
          return section;
        }
      }
    }
    return Optional.empty();
  }

  private int homeOf(Fingerprint key) {
    return (int) (((key.high() >>> 32) * slots.capacity()) >>> 32);
  }

  private int after(int slot) {
    return slot + 1 == slots.capacity() ? 0 : slot + 1;
  }
}
