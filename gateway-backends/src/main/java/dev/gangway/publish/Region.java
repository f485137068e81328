package dev.gangway.publish;

import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;

/** The positions that start with the same {@code bits} bits. */
record Region(long first, int bits) {
  static final int ALL_BITS = 63;

  static Region around(long position, int bits) {
    return new Region(position & ~(Long.MAX_VALUE >>> bits), bits);
  }

  static int sharedBits(long one, long other) {
    return Long.numberOfLeadingZeros(one ^ other) - 1;
  }

  long last() {
    return first | Long.MAX_VALUE >>> bits;
  }

  boolean contains(long position) {
    return position >= first && position <= last();
  }

  /** Returns the other half of the region that is twice as large. */
  Region sibling() {
    return new Region(first ^ 1L << (ALL_BITS - bits), bits);
  }

  /**
   * Returns a random key whose position lies in this region. It is found by trial, so the cost
   * doubles with each bit of the prefix.
   */
  Multihash anyKey() {
    ByteBuffer digest = ByteBuffer.allocate(32);
    while (true) {
      Multihash key =
          Multihash.of(
              Multicodec.SHA2_256,
              digest.putLong(0, ThreadLocalRandom.current().nextLong()).array());
      if (contains(ProviderNetwork.positionOf(key))) {
        return key;
      }
    }
  }
}
