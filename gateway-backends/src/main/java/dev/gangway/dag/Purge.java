package dev.gangway.dag;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Drops content from a cache. */
public final class Purge {
  private Purge() {}

  /**
   * Drops the fetched blocks at and below a path, as far as those at hand lead, and returns how
   * many there were.
   */
  public static long below(ImmutablePath path, BlockCache cache) throws IOException {
    Deque<Cid> pending = new ArrayDeque<>(List.of(new BlocksBackend(cache).resolve(path).cid()));
    Set<Cid> branches = new HashSet<>();
    long dropped = 0;
    for (Cid cid = pending.poll(); cid != null; cid = pending.poll()) {
      if (cid.codec() != Multicodec.RAW && branches.add(cid)) {
        linksOf(cid, cache).forEach(pending::push);
      }
      dropped += !cid.multihash().isIdentity() && cache.forget(cid) ? 1 : 0;
    }
    return dropped;
  }

  private static List<Cid> linksOf(Cid cid, BlockCache cache) throws IOException {
    try {
      Optional<Block> block =
          cid.multihash().isIdentity() ? Optional.of(Block.inline(cid)) : cache.find(cid);
      return block.map(found -> Codec.of(cid).links(found.data())).orElse(List.of());
    } catch (GatewayException unreadable) {
      return List.of();
    }
  }
}
