package dev.gangway.unixfs;

import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/** Part of a file: the bytes in this block, followed by those of each child in turn. */
public final class FileNode implements UnixFsNode {
  private final ByteBuffer data;
  private final List<Cid> children;
  private final int childrenWeight;
  private final long[] starts; // One for each child, and then the size.
  private final Attributes attributes;

  private FileNode(
      ByteBuffer data,
      List<Cid> children,
      int childrenWeight,
      long[] starts,
      Attributes attributes) {
    this.childrenWeight = childrenWeight;
    this.data = data;
    this.children = children;
    this.starts = starts;
    this.attributes = attributes;
  }

  static FileNode leaf(ByteBuffer data) {
    return new FileNode(data, List.of(), 0, new long[] {data.remaining()}, Attributes.NONE);
  }

  /** Offsets come from {@code blocksizes} alone, never from a link's {@code Tsize}. */
  static FileNode of(UnixFsData message, LinkTable links) throws IOException {
    if (message.blockSizes().size() != links.size()) {
      throw new IOException(
          "it has " + links.size() + " links but " + message.blockSizes().size() + " blocksizes");
    }
    long[] starts = new long[links.size() + 1];
    starts[0] = message.data().remaining();
    for (int i = 0; i < links.size(); i++) {
      starts[i + 1] = starts[i] + message.blockSizes().get(i);
      if (starts[i + 1] < starts[i]) {
        throw new IOException("its blocksizes add up to more than 2^63");
      }
      if (links.names.get(i).hasRemaining()) {
        throw new IOException("a link to part of a file has a name");
      }
    }
    long size = starts[links.size()];
    if (message.fileSize().orElse(size) != size) {
      throw new IOException(
          "its filesize is "
              + Long.toUnsignedString(message.fileSize().getAsLong())
              + " but its parts add up to "
              + size);
    }
    // A branch may stay cached for a long time, so its data is copied: even an empty slice would
    // keep the whole block in memory.
    ByteBuffer data =
        links.size() > 0 ? ByteBuffer.wrap(Bytes.copyOf(message.data())) : message.data();
    return new FileNode(
        data, links.cids.as(Cid::decode), links.cids.weight(), starts, message.attributes());
  }

  /** Returns the length of all that this node and its descendants hold. */
  public long size() {
    return starts[children.size()];
  }

  /**
   * Returns a new view of the bytes in the block itself. A leaf's view shares the block's memory.
   */
  public ByteBuffer data() {
    return data.asReadOnlyBuffer();
  }

  public List<Cid> children() {
    return children;
  }

  /** Returns where a child's bytes start within this node's. */
  public long childStart(int index) {
    return starts[index];
  }

  public long childSize(int index) {
    return starts[index + 1] - starts[index];
  }

  /** Returns the first child that does not lie wholly before {@code offset}, or the child count. */
  public int firstChildFrom(long offset) {
    int low = 0;
    int high = children.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (starts[middle + 1] > offset || starts[middle] >= offset) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }

  @Override
  public int weight() {
    return childrenWeight + Long.BYTES * starts.length + (children.isEmpty() ? 0 : data.limit());
  }
}
