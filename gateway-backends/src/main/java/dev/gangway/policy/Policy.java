package dev.gangway.policy;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.Backend;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.policy.internal.Denylists;
import dev.gangway.policy.internal.FilteredSource;
import dev.gangway.policy.internal.ImportedOnlySource;
import dev.gangway.policy.internal.PathFilteredBackend;
import dev.gangway.policy.internal.RuleRoot;
import dev.gangway.policy.internal.RuleSet;
import dev.gangway.policy.internal.Trail;
import dev.gangway.traffic.ContentPolicy;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Applies the lists that are in force. To keep denied content from being served, it must be wired
 * in at three places: give it to the gateway's config, {@link #filter} the backend's blocks, and
 * have the resolver call {@link #requireName}. It is safe for many threads.
 */
public final class Policy implements ContentPolicy {
  private final AtomicLong revision = new AtomicLong();
  private volatile Denylists denials = new Denylists(List.of());
  private volatile Optional<List<RuleSet>> allowed = Optional.empty();

  @Override
  public Backend admit(ContentPath asked, Backend backend) {
    requireRoot(asked);
    return denials.mayHavePaths()
        ? PathFilteredBackend.admit(() -> denials, asked, new Trail(asked), backend)
        : backend;
  }

  @Override
  public Permit permit(ContentPath asked, Backend backend) {
    Trail trail = new Trail(asked);
    Review review =
        new TrailReview(asked, trail); // Made first, so that it misses no change of the lists.
    requireRoot(asked);
    return new Permit(PathFilteredBackend.admit(() -> denials, asked, trail, backend), review);
  }

  /** Returns a source that neither gives nor fetches a denied block. */
  public BlockSource filter(BlockSource source) {
    return new FilteredSource(source, () -> denials, this::revision);
  }

  /**
   * Returns a filtered source that serves what {@code store} holds, and refuses every other block.
   */
  public BlockSource only(BlockSource store) {
    return filter(new ImportedOnlySource(store, Kind.REFUSED));
  }

  /** As {@link #only}, for clients with no token: every other block is {@code UNAUTHORIZED}. */
  public BlockSource withNoToken(BlockSource store) {
    return filter(new ImportedOnlySource(store, Kind.UNAUTHORIZED));
  }

  /**
   * As {@link #filter}, for peers, who ask for blocks with no path. Under an allowlist a peer gets
   * only the listed roots, and blocks that are linked from a block which was lately served this
   * way.
   */
  public BlockSource forPeers(BlockSource source) {
    BlockSource filtered = filter(source);
    Cache<Multihash, Boolean> linked =
        MemoryShare.PEER_LINKS.newCache(
            Caffeine.newBuilder().expireAfterWrite(Duration.ofMinutes(10)),
            (link, unused) -> 160 + link.digestLength());
    return cid -> {
      Optional<List<RuleSet>> only = allowed;
      if (only.isEmpty()) {
        return filtered.find(cid);
      }
      Optional<Block> block =
          linked.getIfPresent(cid.multihash()) != null || isListed(ContentPath.of(cid), only.get())
              ? filtered.find(cid)
              : Optional.empty();
      if (block.isPresent()) {
        Codec codec = Codec.of(cid);
        try (Reservation unused = Decoding.reserve(codec.memoryToParse(block.get().data()))) {
          codec.links(block.get().data()).forEach(link -> linked.put(link.multihash(), true));
        }
      }
      return block;
    };
  }

  /** Throws {@link GatewayException} if a name must not be resolved. */
  public void requireName(IpnsName name) {
    RuleRoot root = RuleRoot.of(name);
    Denylists.refuse(denials.ofRoot(root), root);
  }

  public boolean denies(Cid block) {
    return denials.deniesBlock(block);
  }

  /** Returns a number that grows once a list has changed. */
  public long revision() {
    return revision.get();
  }

  /** Returns how many rules the denylists have. */
  public long rules() {
    return denials.size();
  }

  void deny(List<RuleSet> lists) {
    denials = new Denylists(lists);
    revision.incrementAndGet();
  }

  /** With no {@code lists}, everything is allowed. */
  void allowOnly(Optional<List<RuleSet>> lists) {
    if (!allowed.equals(lists)) {
      allowed = lists;
      revision.incrementAndGet();
    }
  }

  private void requireRoot(ContentPath asked) {
    Optional<List<RuleSet>> only = allowed;
    if (only.isPresent() && !isListed(asked, only.get())) {
      throw new GatewayException(
          Kind.REFUSED, asked + " is not among the content that this gateway serves");
    }
    if (asked.namespace() == Namespace.IPNS) {
      requireName(IpnsName.parse(asked.root()));
    }
  }

  /**
   * Whether an allowlist covers a path. The empty block is always allowed, as clients and load
   * balancers probe the gateway with it.
   */
  private static boolean isListed(ContentPath asked, List<RuleSet> lists) {
    RuleRoot root = RuleRoot.of(asked);
    String path = String.join("/", asked.segments());
    return lists.stream().anyMatch(list -> list.covers(root, path))
        || asked.immutable().equals(Optional.of(ImmutablePath.of(Cid.EMPTY)));
  }

  /** Judges a request's trail once for each change of the lists. */
  private final class TrailReview implements Review {
    private final ContentPath asked;
    private final Trail trail;
    private long judgedAt = revision();
    private boolean hasChanged;
    private int judgedLength;
    private Optional<GatewayException> refusal = Optional.empty();

    TrailReview(ContentPath asked, Trail trail) {
      this.asked = asked;
      this.trail = trail;
    }

    @Override
    public synchronized Optional<GatewayException> refusal() {
      long now = revision();
      // A request that is still resolving its path may yet reach something that is denied by now.
      if (refusal.isEmpty()
          && (now != judgedAt || (hasChanged && trail.length() != judgedLength))) {
        hasChanged = true;
        judgedAt = now;
        judgedLength = trail.length();
        try {
          requireRoot(asked);
          trail.judge(denials);
        } catch (GatewayException e) {
          // The cause is left out, since it would keep the whole list in memory.
          refusal = Optional.of(new GatewayException(e.kind(), e.getMessage()));
        }
      }
      return refusal;
    }
  }
}
