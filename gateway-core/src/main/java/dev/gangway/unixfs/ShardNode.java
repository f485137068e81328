package dev.gangway.unixfs;

import dev.gangway.cid.Multicodec;
import dev.gangway.ipld.PbLink;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * One block of a sharded directory (a HAMT). Each link's name is its bucket in hexadecimal,
 * followed by an entry's name; with no name after it, the link leads to a deeper shard.
 */
public final class ShardNode implements UnixFsNode {
  private static final int MIN_FANOUT = 8;
  private static final int MAX_FANOUT = 1024;

  private final int fanout;
  private final int[] buckets;
  private final List<DirectoryEntry> slots;
  private final Attributes attributes;

  ShardNode(UnixFsData message, List<PbLink> links) throws IOException {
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
    int width = prefixWidth(fanout);
    NavigableMap<Integer, DirectoryEntry> byBucket = new TreeMap<>();
    for (PbLink link : links) {
      String name = link.name().orElse("");
      int bucket = bucketOf(name, width);
      if (bucket >= fanout
          || byBucket.put(bucket, DirectoryEntry.of(name.substring(width), link)) != null) {
        throw new IOException("bucket " + bucket + " is out of range or used twice");
      }
    }
    this.buckets = byBucket.keySet().stream().mapToInt(Integer::intValue).toArray();
    this.slots = List.copyOf(byBucket.values());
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

  private static int bucketOf(String name, int width) throws IOException {
    try {
      return HexFormat.fromHexDigits(name, 0, width);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IOException("a link's name does not start with its bucket", e);
    }
  }

  public int fanout() {
    return fanout;
  }

  /**
   * Returns what the buckets in use hold, in their order. A slot with no name is a deeper shard.
   */
  public List<DirectoryEntry> slots() {
    return slots;
  }

  /** Returns a bucket's position in {@link #slots}, or a negative number if the bucket is empty. */
  public int indexOf(int bucket) {
    return Arrays.binarySearch(buckets, bucket);
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }
}
