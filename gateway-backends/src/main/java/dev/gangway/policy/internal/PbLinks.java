package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbLink;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The links of a dag-pb block, read from the block as they are needed. A block that is mapped from
 * the disk therefore costs a slow client no heap.
 */
final class PbLinks implements NamedLinks {
  private static final int LINKS_FIELD = 2;

  private final ProtoReader fields;
  private final long weight;
  private final int prefix;
  private @Nullable PbLink upcoming;

  PbLinks(Block block) {
    this.fields = new ProtoReader(block.data());
    this.upcoming = read(fields);
    this.weight = block.data().isDirect() ? 0 : block.size();
    // Every link of a shard has a name, so a file's block need not be decoded for a prefix.
    this.prefix = upcoming == null || upcoming.name().orElse("").isEmpty() ? 0 : bucketWidth(block);
  }

  boolean isEmpty() {
    return upcoming == null;
  }

  @Override
  public @Nullable Link next() {
    PbLink link = upcoming;
    if (link == null) {
      return null;
    }
    upcoming = read(fields);
    String name = link.name().orElse("");
    int start = Math.min(prefix, name.length());
    return new Link(name.substring(start, Math.min(name.length(), start + MAX_PATH)), link.cid());
  }

  @Override
  public long weight() {
    return weight;
  }

  private static @Nullable PbLink read(ProtoReader fields) {
    try {
      while (fields.next()) {
        if (fields.field() == LINKS_FIELD) {
          return PbLink.decode(fields.bytes());
        }
        var unusedData = fields.bytes();
      }
      return null;
    } catch (IOException | IllegalArgumentException unreadable) {
      return null;
    }
  }

  /**
   * Returns how many characters to cut from each link's name. In a HAMT shard, names start with
   * their bucket in hexadecimal; in other nodes there is no prefix.
   */
  private static int bucketWidth(Block block) {
    try (Reservation unused = Decoding.reserve(Codec.DAG_PB.memoryToParse(block.data()))) {
      return UnixFsNode.decode(block) instanceof ShardNode shard
          ? Integer.toHexString(shard.fanout() - 1).length()
          : 0;
    } catch (GatewayException e) {
      if (e.kind() != GatewayException.Kind.MALFORMED) {
        throw e;
      }
      return 0;
    }
  }
}
