package dev.gangway.unixfs;

import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.PbLink;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * The links of one node, packed into arrays. They are copied, so the table does not keep the block
 * in memory.
 */
final class LinkTable {
  /** No file system takes a longer name or symlink. */
  static final int MAX_NAME = 4096;

  final ByteStrings names = new ByteStrings();
  final ByteStrings cids = new ByteStrings();
  private long[] sizes = new long[0];

  void add(PbLink link) {
    if (size() == sizes.length) {
      sizes = Arrays.copyOf(sizes, size() + 4 + size() / 2);
    }
    sizes[size()] = Math.max(0, link.size().orElse(0));
    String name = link.name().orElse("");
    if (name.length() > MAX_NAME) {
      throw new IllegalArgumentException("a name is past the limit of " + MAX_NAME + " characters");
    }
    names.add(Utf8.encode(name));
    cids.add(link.cid().toBytes());
  }

  int size() {
    return cids.size();
  }

  /** Returns a link as an entry, without the first {@code prefix} bytes of its name. */
  DirectoryEntry entry(int index, int prefix) {
    ByteBuffer name = names.get(index);
    return new DirectoryEntry(
        Utf8.decode(Bytes.copyOf(name.position(name.position() + prefix))),
        Cid.decode(cids.get(index)),
        sizes[index]);
  }

  int weight() {
    return names.weight() + cids.weight() + Long.BYTES * sizes.length;
  }
}
