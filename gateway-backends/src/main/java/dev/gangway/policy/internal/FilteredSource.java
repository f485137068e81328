package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.policy.Policy;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Refuses denied blocks before the source below is told of them, and leaves them out of its
 * read-ahead.
 */
public final class FilteredSource implements BlockSource {
  private final BlockSource source;
  private final Policy policy;

  public FilteredSource(BlockSource source, Policy policy) {
    this.source = source;
    this.policy = policy;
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
    return !policy.denies(cid) && source.contains(cid);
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
    Session session = source.open(root);
    return new Session() {
      @Override
      public Block get(Cid cid, Plan plan) throws IOException {
        return session.get(allowed(cid), new FilteredPlan(plan));
      }

      @Override
      public void close() {
        session.close();
      }
    };
  }

  private Cid allowed(Cid cid) {
    if (policy.denies(cid)) {
      throw Denylists.blocked("block " + cid);
    }
    return cid;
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
      return policy.rules() > 0 && plan.upcoming(LOOK_AHEAD).stream().anyMatch(policy::denies)
          ? Optional.empty()
          : plan.query();
    }

    @Override
    public List<Cid> upcoming(int limit) throws IOException {
      return plan.upcoming(limit).stream().takeWhile(cid -> !policy.denies(cid)).toList();
    }
  }
}
