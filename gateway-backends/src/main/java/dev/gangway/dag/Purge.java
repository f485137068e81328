package dev.gangway.dag;

import dev.gangway.dag.internal.DagReader;
import dev.gangway.dag.internal.NodeCache;
import dev.gangway.dag.internal.PurgeWalk;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;

/** Drops content from a cache. */
public final class Purge {
  private Purge() {}

  /**
   * Drops the fetched blocks at and below a path, and returns how many there were. Only the links
   * of blocks that the cache has are followed.
   */
  public static long below(ImmutablePath path, BlockCache cache) throws IOException {
    return new PurgeWalk(
            new DagReader(cache, (cid, plan) -> cache.get(cid), new NodeCache()), cache::forget)
        .run(path);
  }
}
