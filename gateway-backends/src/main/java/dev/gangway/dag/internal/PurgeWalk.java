package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;

/**
 * Drops the blocks that are at hand below a path. A block is dropped after its children, since the
 * walk may have to read its links again.
 */
public final class PurgeWalk {
  /** Drops a block, and returns whether there was one. */
  public interface Dropper {
    boolean drop(Cid cid) throws IOException;
  }

  private final DagReader dag;
  private final Dropper dropper;
  private long dropped;
  private long unread;

  private static final class Level {
    final Links<Cid> links;
    int taken;

    Level(Links<Cid> links) {
      this.links = links;
    }
  }

  public PurgeWalk(DagReader dag, Dropper dropper) {
    this.dag = dag;
    this.dropper = dropper;
  }

  /** Returns how many blocks were dropped. What lies deeper than can be served is left. */
  public long run(ImmutablePath path) throws IOException {
    Deque<Level> levels = new ArrayDeque<>();
    try (FingerprintSet entered = new FingerprintSet()) {
      visit(PathResolver.resolve(dag, path, Selection.BLOCK).cid(), levels, entered);
      for (Level level = levels.peek(); level != null; level = levels.peek()) {
        if (level.taken < level.links.size()) {
          visit(level.links.get(level.taken++), levels, entered);
        } else {
          drop(levels.pop().links.parent());
        }
      }
    }
    return dropped;
  }

  /**
   * Returns how many blocks that may have links were not at hand, so that what lies below them was
   * not found.
   */
  public long unread() {
    return unread;
  }

  private void visit(Cid cid, Deque<Level> levels, FingerprintSet entered) throws IOException {
    boolean isNew =
        cid.codec() != Multicodec.RAW
            && levels.size() <= DagReader.MAX_DEPTH
            && entered.add(Fingerprint.of(cid.toBytes()));
    Optional<Links<Cid>> links =
        isNew ? dag.peek(cid, block -> Links.of(dag, block)) : Optional.empty();
    if (links.isPresent()) {
      levels.push(new Level(links.get()));
    } else {
      unread += isNew && !dag.has(cid) ? 1 : 0;
      drop(cid);
    }
  }

  private void drop(Cid cid) throws IOException {
    dropped += !cid.multihash().isIdentity() && dropper.drop(cid) ? 1 : 0;
  }
}
