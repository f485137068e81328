package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Serves only the operator's own blocks. A block that the store lacks is reported as refused rather
 * than missing.
 */
public final class ImportedOnlySource implements BlockSource {
  private final BlockSource store;
  private final Kind kind;

  /** {@code kind} is that of the refusals. */
  public ImportedOnlySource(BlockSource store, Kind kind) {
    this.kind = kind;
    this.store = store;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return store.find(cid);
  }

  @Override
  public Optional<Block> findInMemory(Cid cid) {
    return store.findInMemory(cid);
  }

  @Override
  public OptionalInt leafSize(Cid cid) throws IOException {
    return store.leafSize(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return store.contains(cid);
  }

  @Override
  public Block get(Cid cid) throws IOException {
    try (Session read = store.open(cid)) {
      return get(read, cid, Plan.NONE);
    }
  }

  /**
   * Refuses an identity CID as the root, since anyone can write a small page into one. Identity
   * CIDs are served only as parts of stored content.
   */
  @Override
  public Session open(Cid root) {
    if (root.multihash().isIdentity() && !Denylists.isEmptyBlock(root)) {
      throw refusal(root);
    }
    Session read = store.open(root);
    return new Session() {
      @Override
      public Block get(Cid cid, Plan plan) throws IOException {
        return ImportedOnlySource.this.get(read, cid, plan);
      }

      @Override
      public void close() {
        read.close();
      }
    };
  }

  private Block get(Session read, Cid cid, Plan plan) throws IOException {
    try {
      return read.get(cid, plan);
    } catch (GatewayException e) {
      throw e.kind() == Kind.MISSING_BLOCK ? refusal(cid) : e;
    }
  }

  private GatewayException refusal(Cid cid) {
    return new GatewayException(
        kind, "this gateway serves only its own content, and " + cid + " is not part of that");
  }
}
