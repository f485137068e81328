package dev.gangway.unixfs;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Utf8;
import org.apache.commons.codec.digest.MurmurHash3;

/** The hash that places a name in a sharded directory: each level of shards uses its next bits. */
public record NameHash(long bits) {
  static final long MURMUR3 = 0x22;

  public static NameHash of(String name) {
    return new NameHash(MurmurHash3.hash128x64(Utf8.encode(name))[0]);
  }

  /** Whether the hash has bits left for a shard at {@code depth}, where the root's is 0. */
  public static boolean reaches(int depth, int fanout) {
    return (depth + 1) * Integer.numberOfTrailingZeros(fanout) <= Long.SIZE;
  }

  /** Returns the name's bucket in a shard at {@code depth}. The highest bits are used first. */
  public int bucket(int depth, int fanout) {
    if (!reaches(depth, fanout)) {
      throw new GatewayException(
          Kind.MALFORMED, "a sharded directory needs more levels than its 64-bit hash allows");
    }
    int width = Integer.numberOfTrailingZeros(fanout);
    return (int) (bits << (depth * width) >>> (Long.SIZE - width));
  }
}
