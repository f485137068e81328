package dev.gangway.unixfs;

import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.ByteStrings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/**
 * One block of a sharded directory (a HAMT). Each link's name is its bucket in hexadecimal,
 * followed by an entry's name; with no name after it, the link leads to a deeper shard.
 */
public final class ShardNode implements UnixFsNode {
  private static final int MIN_FANOUT = 8;
  private static final int MAX_FANOUT = 1024;

  private final int fanout;
  private final int[] buckets;
  private final int[] linkOfSlot;
  private final LinkTable links;
  private final Attributes attributes;

  ShardNode(UnixFsData message, LinkTable links) throws IOException {
    if (message.hashType() != NameHash.MURMUR3) {
      throw new IOException(
          "its names are hashed with " + Multicodec.name(message.hashType()) + ", not murmur3");
    }
    if (!isFanout(message.fanout())) {
      throw new IOException(
          "its fanout is " + message.fanout() + ", not a power of two from 8 to 1024");
    }
    this.fanout = (int) message.fanout();
    this.attributes = message.attributes();
    this.links = links;
    int[] linkOfBucket = new int[fanout];
    Arrays.fill(linkOfBucket, -1);
    for (int link = 0; link < links.size(); link++) {
      int bucket = bucketOf(links.names.get(link), prefixWidth(fanout));
      if (bucket >= fanout || linkOfBucket[bucket] >= 0) {
        throw new IOException("bucket " + bucket + " is out of range or used twice");
      }
      linkOfBucket[bucket] = link;
    }
    this.buckets = new int[links.size()];
    this.linkOfSlot = new int[links.size()];
    for (int bucket = 0, slot = 0; slot < links.size(); bucket++) {
      if (linkOfBucket[bucket] >= 0) {
        buckets[slot] = bucket;
        linkOfSlot[slot++] = linkOfBucket[bucket];
      }
    }
  }

  static boolean isFanout(long fanout) {
    return fanout >= MIN_FANOUT && fanout <= MAX_FANOUT && Long.bitCount(fanout) == 1;
  }

  static String prefix(int bucket, int fanout) {
    return HexFormat.of().withUpperCase().toHexDigits(bucket, prefixWidth(fanout));
  }

  private static int prefixWidth(int fanout) {
    return (Integer.numberOfTrailingZeros(fanout) + 3) / 4;
  }

  private static int bucketOf(ByteBuffer name, int width) throws IOException {
    int bucket = 0;
    for (int i = 0; i < width; i++) {
      int digit = name.hasRemaining() ? name.get() : 0;
      if (!HexFormat.isHexDigit(digit)) {
        throw new IOException("a link's name does not start with its bucket");
      }
      bucket = bucket << 4 | HexFormat.fromHexDigit(digit);
    }
    return bucket;
  }

  public int fanout() {
    return fanout;
  }

  /**
   * Returns what the buckets in use hold, in their order. A slot with no name is a deeper shard.
   */
  public List<DirectoryEntry> slots() {
    return ByteStrings.view(
        buckets.length, slot -> links.entry(linkOfSlot[slot], prefixWidth(fanout)));
  }

  /** Returns a bucket's position in {@link #slots}, or a negative number if the bucket is empty. */
  public int indexOf(int bucket) {
    return Arrays.binarySearch(buckets, bucket);
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }

  @Override
  public int weight() {
    return links.weight() + 2 * Integer.BYTES * buckets.length;
  }
}
