package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Refuses denied blocks before the source below is told of them, and leaves them out of its
 * read-ahead.
 */
public final class FilteredSource implements BlockSource {
  private final BlockSource source;
  private final Supplier<Denylists> lists;
  private final LongSupplier revision;

  /** {@code revision} grows after each change of {@code lists}. */
  public FilteredSource(BlockSource source, Supplier<Denylists> lists, LongSupplier revision) {
    this.source = source;
    this.lists = lists;
    this.revision = revision;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return source.find(allowed(cid));
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    return source.findInMemory(allowed(cid));
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return source.leafSize(allowed(cid));
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return !denies(cid) && source.contains(cid);
  }

  @Override
  public Block get(Cid cid) throws IOException {
    return source.get(allowed(cid));
  }

  @Override
  public Block inline(Cid cid) {
    return source.inline(allowed(cid));
  }

  @Override
  public Session open(Cid root) {
    return new FilteredSession(source.open(root));
  }

  private Cid allowed(Cid cid) {
    lists.get().requireBlock(cid);
    return cid;
  }

  private boolean denies(Cid cid) {
    return lists.get().deniesBlock(cid);
  }

  /**
   * A read that remembers its latest branches. A file inside a CAR or an archive may be denied
   * after its root has been read, and only that root shows that its remaining leaves must not be
   * sent.
   */
  private final class FilteredSession implements Session {
    private static final int KEPT_BRANCHES = 16;

    /** The first byte of a dag-pb node that has links, since they come before its data. */
    private static final byte LINKS_TAG = 0x12;

    private final Session session;
    private final Deque<Cid> branches = new ArrayDeque<>(4);

    /**
     * The branches that led to further branches. A large file has so many others that its root
     * would soon drop out of those.
     */
    private final Deque<Cid> upperBranches = new ArrayDeque<>(4);

    private boolean afterBranch;
    private long judgedAt = revision.getAsLong();

    FilteredSession(Session session) {
      this.session = session;
    }

    @Override
    public Block get(Cid cid, Plan plan) throws IOException {
      long now = revision.getAsLong();
      if (now != judgedAt) {
        branches.forEach(lists.get()::requireBlock);
        upperBranches.forEach(lists.get()::requireBlock);
        judgedAt = now;
      }
      Block block = session.get(allowed(cid), new FilteredPlan(plan));
      boolean isBranch =
          cid.codec() == Multicodec.DAG_PB && block.size() > 0 && block.data().get() == LINKS_TAG;
      if (isBranch && afterBranch) {
        remember(branches.getLast(), upperBranches);
      }
      if (isBranch) {
        remember(cid, branches);
      }
      afterBranch = isBranch;
      return block;
    }

    private static void remember(Cid branch, Deque<Cid> latest) {
      if (latest.size() == KEPT_BRANCHES) {
        latest.removeFirst();
      }
      latest.addLast(branch);
    }

    @Override
    public void close() {
      session.close();
    }
  }

  /**
   * A plan that stops at the first denied block, since the read will fail there. No CAR is
   * requested if it is known to include a denied block.
   */
  private final class FilteredPlan implements Plan {
    private static final int LOOK_AHEAD = 256;

    private final Plan plan;

    FilteredPlan(Plan plan) {
      this.plan = plan;
    }

    @Override
    public Optional<CarQuery> query() throws IOException {
      return lists.get().size() > 0
              && plan.upcoming(LOOK_AHEAD).stream().anyMatch(FilteredSource.this::denies)
          ? Optional.empty()
          : plan.query();
    }

    @Override
    public List<Cid> upcoming(int limit) throws IOException {
      return plan.upcoming(limit).stream().takeWhile(cid -> !denies(cid)).toList();
    }
  }
}
