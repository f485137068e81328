package dev.gangway.publish;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;

/** Reads the blocks of a DAG, as a pin needs them. */
public final class DagBlocks {
  private DagBlocks() {}

  /**
   * Sends {@code sink} the DAG at a path, or only its root block, leaving out the blocks that lead
   * to that root. Returns the root's CID.
   */
  public static Cid walk(Backend backend, ImmutablePath path, boolean recursive, BlockSink sink)
      throws IOException {
    try (Opened<BlockStream> car =
        backend.car(path, recursive ? Selection.ALL : Selection.BLOCK, false)) {
      Cid root = car.path().cid();
      AtomicBoolean reached = new AtomicBoolean(root.multihash().isIdentity());
      car.content()
          .writeTo(
              block -> {
                RequestBudget.sent(block.size() + 1L);
                if (reached.get() || block.cid().equals(root)) {
                  reached.set(true);
                  sink.accept(block);
                }
              });
      return root;
    }
  }

  /**
   * Returns the blocks of a DAG in a store. Reading fails as {@code MISSING_BLOCK} if one is not
   * there.
   */
  public static BlockStream stored(BlockStore store, Cid root, boolean recursive) {
    return sink -> walk(new BlocksBackend(store), ImmutablePath.of(root), recursive, sink);
  }
}
