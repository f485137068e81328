package dev.gangway.dag;

import dev.gangway.dag.internal.DagReader;
import dev.gangway.dag.internal.NodeCache;
import dev.gangway.dag.internal.PurgeWalk;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;

/** Drops content from a cache. */
public final class Purge {
  /**
   * What a purge has done.
   *
   * @param unread how many blocks that may have links were not in the cache. Any cached blocks
   *     below those are still there
   */
  public record Result(long dropped, long unread) {}

  private Purge() {}

  /**
   * Drops the fetched blocks at and below a path, and returns how many there were. Only the links
   * of blocks that the cache has are followed.
   */
  public static long below(ImmutablePath path, BlockCache cache) throws IOException {
    return run(path, cache).dropped();
  }

  /** As {@link #below}, and also says whether anything may have been missed. */
  public static Result run(ImmutablePath path, BlockCache cache) throws IOException {
    PurgeWalk walk =
        new PurgeWalk(
            new DagReader(cache, (cid, plan) -> cache.get(cid), new NodeCache()), cache::forget);
    return new Result(walk.run(path), walk.unread());
  }
}
