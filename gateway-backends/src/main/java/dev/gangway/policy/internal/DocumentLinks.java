package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbNode;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Visitor;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.UnixFsNode;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Every link of a block, in the order in which it is written, with the path that leads to it from
 * the block. The links can be iterated only once.
 */
final class DocumentLinks {
  /** Paths are cut at this length, since no request can name a longer one. */
  private static final int MAX_PATH = 16 << 10;

  /** {@code name} is empty for a link to more of the same file or directory. */
  record Link(String name, Cid cid) {}

  /**
   * One entry for each link: how many characters its path shares with the previous link's, its CID,
   * and the rest of its path.
   */
  private final ByteStrings packed = new ByteStrings();

  private final StringBuilder path = new StringBuilder();
  private int shared;
  private int taken;

  private DocumentLinks() {}

  /**
   * Collects a block's links. A block that cannot be decoded has none here; the walk that sends it
   * reports the fault.
   */
  static DocumentLinks of(Block block, Codec codec) {
    DocumentLinks links = new DocumentLinks();
    try {
      if (codec == Codec.DAG_PB) {
        AtomicInteger prefix = new AtomicInteger(-1);
        PbNode.parse(
            block.data(),
            link -> {
              String name = link.name().orElse("");
              // A file's links have no names, so its block need not be decoded for a prefix.
              if (!name.isEmpty() && prefix.get() < 0) {
                prefix.set(bucketWidth(block));
              }
              links.descend(
                  0, name.isEmpty() ? "" : name.substring(Math.min(prefix.get(), name.length())));
              links.add(link.cid());
            });
      } else {
        codec.visit(block.data(), links.new Collector(0));
      }
    } catch (GatewayException unreadable) {
      return new DocumentLinks();
    }
    return links;
  }

  /** Returns how many bytes of the heap this takes. */
  long weight() {
    return packed.weight() + 2L * path.capacity();
  }

  @Nullable Link next() {
    if (taken == packed.size()) {
      return null;
    }
    ByteBuffer link = packed.get(taken++);
    path.setLength(link.getChar());
    Cid cid = Cid.read(link);
    path.append(Utf8.decode(Bytes.copyOf(link)));
    return new Link(path.toString(), cid);
  }

  /**
   * Returns how many characters to cut from each link's name. In a HAMT shard, names start with
   * their bucket in hexadecimal; in other nodes there is no prefix.
   */
  private static int bucketWidth(Block block) {
    try {
      return UnixFsNode.decode(block) instanceof ShardNode shard
          ? Integer.toHexString(shard.fanout() - 1).length()
          : 0;
    } catch (GatewayException notUnixFs) {
      return 0;
    }
  }

  /**
   * Cuts the current path to {@code length} characters, appends a segment, and returns the new
   * length.
   */
  private int descend(int length, String segment) {
    path.setLength(length);
    shared = Math.min(shared, length);
    path.append(length == 0 || length >= MAX_PATH ? "" : "/");
    return path.append(segment, 0, Math.min(segment.length(), MAX_PATH - path.length())).length();
  }

  private void add(Cid cid) {
    byte[] target = cid.toBytes();
    byte[] rest = Utf8.encode(path.substring(shared));
    packed.add(
        ByteBuffer.allocate(Character.BYTES + target.length + rest.length)
            .putChar((char) shared)
            .put(target)
            .put(rest)
            .array());
    shared = path.length();
  }

  private final class Collector implements Visitor {
    private final int length;

    Collector(int length) {
      this.length = length;
    }

    @Override
    public void scalar(Value value) {
      if (value instanceof Value.LinkValue link) {
        add(link.cid());
      }
    }

    @Override
    public Visitor element(int index) {
      return entry(Integer.toString(index));
    }

    @Override
    public Visitor entry(String key) {
      return new Collector(descend(length, key));
    }
  }
}
