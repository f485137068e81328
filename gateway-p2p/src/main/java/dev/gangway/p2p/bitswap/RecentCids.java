package dev.gangway.p2p.bitswap;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * A bounded set of the CIDs added most recently, compared by multihash. It is safe for many
 * threads.
 */
final class RecentCids {
  private final int limit;
  private final Set<Multihash> blocks = new LinkedHashSet<>();

  RecentCids(int limit) {
    this.limit = limit;
  }

  synchronized void add(Cid cid) {
    blocks.remove(cid.multihash());
    blocks.add(cid.multihash());
    if (blocks.size() > limit) {
      blocks.remove(blocks.iterator().next());
    }
  }

  synchronized boolean contains(Cid cid) {
    return blocks.contains(cid.multihash());
  }
}
