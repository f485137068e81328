package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.util.Optional;

/** A store, for which whatever it lacks is refused rather than missing. */
public final class ImportedOnlySource implements BlockSource {
  private final BlockSource store;

  public ImportedOnlySource(BlockSource store) {
    this.store = store;
  }

  @Override
  public Optional<Block> find(Cid cid) throws IOException {
    return store.find(cid);
  }

  @Override
  public boolean contains(Cid cid) throws IOException {
    return store.contains(cid);
  }

  @Override
  public Block get(Cid cid) throws IOException {
    return store.find(cid).orElseThrow(() -> refusal(cid));
  }

  /**
   * Anyone can write a small page into an identity CID, so one is served only as part of something
   * stored.
   */
  @Override
  public Session open(Cid root) {
    if (root.multihash().isIdentity() && !Denylists.isEmptyBlock(root)) {
      throw refusal(root);
    }
    return (cid, plan) -> get(cid);
  }

  private static GatewayException refusal(Cid cid) {
    return new GatewayException(
        Kind.REFUSED,
        "this gateway serves only its own content, and " + cid + " is not part of that");
  }
}
