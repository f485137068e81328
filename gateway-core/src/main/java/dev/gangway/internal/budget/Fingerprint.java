package dev.gangway.internal.budget;

import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.commons.codec.digest.MurmurHash3;

/**
 * 128 bits that stand for a longer key. No two keys share one by chance. The hash is not
 * cryptographic, so use it only where content crafted to collide can harm nothing but its own
 * response.
 */
public record Fingerprint(long high, long low) {
  /** Random, so that a publisher cannot choose keys that all land in one part of a hash table. */
  private static final int SEED = ThreadLocalRandom.current().nextInt();

  public static Fingerprint of(byte[] key) {
    long[] hash = MurmurHash3.hash128x64(key, 0, key.length, SEED);
    return new Fingerprint(hash[0], hash[1]);
  }

  /** Returns the fingerprint of this key followed by another part. */
  public Fingerprint and(byte[] part) {
    return of(
        ByteBuffer.allocate(2 * Long.BYTES + part.length)
            .putLong(high)
            .putLong(low)
            .put(part)
            .array());
  }
}
