package dev.gangway.unixfs;

/**
 * The choices that decide which CID a file or folder gets. The two constants are those of IPIP-499.
 *
 * @param legacy whether to measure a directory by its names and CIDs, rather than by its block
 * @param width the most children of one file node
 * @param shardAbove the size past which a directory is sharded
 * @param cidVersion the CID version of dag-pb blocks
 * @param rawLeaves whether a file's chunks are raw blocks, rather than dag-pb
 */
public record Profile(
    boolean legacy,
    int chunkSize,
    int width,
    int fanout,
    int shardAbove,
    int cidVersion,
    boolean rawLeaves) {
  public static final Profile UNIXFS_V1_2025 = new Profile(false, 1 << 20, 1024, 256, 256 << 10);
  public static final Profile UNIXFS_V0_2015 = new Profile(true, 256 << 10, 174, 256, 256 << 10);

  /**
   * Makes a profile that writes CIDv0 with dag-pb leaves if it is {@code legacy}, and otherwise
   * CIDv1 with raw leaves.
   */
  public Profile(boolean legacy, int chunkSize, int width, int fanout, int shardAbove) {
    this(legacy, chunkSize, width, fanout, shardAbove, legacy ? 0 : 1, !legacy);
  }

  public Profile {
    if (cidVersion != 0 && cidVersion != 1) {
      throw new IllegalArgumentException("unknown CID version: " + cidVersion);
    }
    if (chunkSize < 1 || chunkSize > 1 << 20) {
      throw new IllegalArgumentException("chunkSize must be from 1 byte to 1 MiB: " + chunkSize);
    }
    if (width < 2) {
      throw new IllegalArgumentException("width must be at least 2: " + width);
    }
    if (!ShardNode.isFanout(fanout)) {
      throw new IllegalArgumentException("fanout must be a power of two from 8 to 1024: " + fanout);
    }
  }
}
