package dev.gangway.dag.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.function.Function;

/**
 * A weak reference to a decoded node that a walk will come back to. Only the cache keeps the node
 * alive, so a slow reader costs a CID for each level, however large the nodes are. A node that has
 * been collected is decoded again.
 *
 * <p>Callers keep what {@link #get} returns no longer than it takes to copy a link out of it.
 */
final class NodeRef<N> {
  /** What a walk keeps for one level, roughly. */
  static final int LEVEL_BYTES = 256;

  private final DagReader dag;
  private final Cid cid;
  private final Function<Block, N> decode;
  private WeakReference<N> node;

  NodeRef(DagReader dag, Cid cid, N node, Function<Block, N> decode) {
    this.dag = dag;
    this.cid = cid;
    this.decode = decode;
    this.node = new WeakReference<>(node);
  }

  static <N extends UnixFsNode> NodeRef<N> of(DagReader dag, Cid cid, N node, Class<N> type) {
    return new NodeRef<>(dag, cid, node, block -> type.cast(dag.node(block)));
  }

  Cid cid() {
    return cid;
  }

  N get() throws IOException {
    N current = node.get();
    if (current == null) {
      current = decode.apply(dag.reload(cid));
      node = new WeakReference<>(current);
    }
    return current;
  }
}
