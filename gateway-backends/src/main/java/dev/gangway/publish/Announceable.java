package dev.gangway.publish;

import dev.gangway.backend.Backend;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Says what of a store is announced. It is safe for many threads. */
public final class Announceable {
  /**
   * The codecs under which a block is checked against the denylists. A list may name a block by its
   * full CID, whereas a manifest has only the multihash.
   */
  private static final List<Long> CODECS =
      List.of(Multicodec.RAW, Multicodec.DAG_PB, Multicodec.DAG_CBOR, Multicodec.DAG_JSON);

  private static final int FIRST_LOOK = 4;

  private final BlockStore store;
  private final Policy policy;
  private final boolean everything;
  private long revision = -1;
  private long policyRevision = -1;

  /** The highest holder ID that has been judged, and how many holders there were up to it. */
  private long seen;

  private long seenCount;
  private List<Holder> holders = List.of();

  /** With {@code everything}, content that was only added or imported is announced too. */
  public Announceable(BlockStore store, Policy policy, boolean everything) {
    this.store = store;
    this.policy = policy;
    this.everything = everything;
  }

  public boolean isEmpty() throws IOException {
    Backend backend = new BlocksBackend(store);
    // One of the newest few holders is usually announced, which spares reading them all.
    List<Holder> newest = store.holders().newest(FIRST_LOOK, !everything);
    return newest.stream().noneMatch(each -> isAnnounced(each, backend))
        && (newest.size() < FIRST_LOOK || holders().isEmpty());
  }

  BlockStore store() {
    return store;
  }

  synchronized List<Holder> holders() throws IOException {
    long latest = store.revision() + policy.revision();
    if (revision != latest) {
      if (policyRevision != policy.revision() || store.holders().countUpTo(seen) != seenCount) {
        policyRevision = policy.revision();
        holders = List.of();
        seen = 0;
        seenCount = 0;
      }
      judgeNewHolders();
      revision = latest;
    }
    return holders;
  }

  /**
   * A queue of pins adds holders several times a second, so those that have been judged are not
   * read again.
   */
  private void judgeNewHolders() throws IOException {
    Backend backend = new BlocksBackend(store);
    List<Holder> all = new ArrayList<>(holders);
    List<Long> added = store.holders().idsAfter(seen, Integer.MAX_VALUE);
    for (long id : added) {
      store.holders().find(id).filter(each -> isAnnounced(each, backend)).ifPresent(all::add);
    }
    holders = List.copyOf(all);
    seen = added.isEmpty() ? seen : added.get(added.size() - 1);
    seenCount += added.size();
  }

  /** Whether a holder's blocks are announced. None are if the policy refuses any of its roots. */
  private boolean isAnnounced(Holder holder, Backend backend) {
    return (holder.terms().announced()
            || (everything && holder.retention() == Holder.Retention.IMPORT))
        && holder.roots().stream().allMatch(root -> isServed(root, backend));
  }

  boolean permits(Multihash block) {
    return CODECS.stream().noneMatch(codec -> policy.denies(Cid.v1(codec, block)));
  }

  private boolean isServed(Cid root, Backend backend) {
    try {
      var unused = policy.admit(ContentPath.of(root), backend);
      return !policy.denies(root);
    } catch (GatewayException refused) {
      return false;
    }
  }
}
