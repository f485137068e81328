package dev.gangway.dag.internal;

import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The blocks of one CAR response. To prove a path or an entity, a client needs just the blocks that
 * we need to read it, so this reads it and passes on each block that gets loaded.
 */
public final class CarWalk implements BlockStream {
  /** A proof that takes more of the heap than this is not kept, but read again when it is sent. */
  private static final int KEPT_PROOF_BYTES = 16 << 10;

  private final DagReader dag;
  private final Selection selection;
  private final boolean duplicates;
  private final ResolvedPath resolved;
  private final List<Block> proof = new ArrayList<>();
  private long proofBytes;
  private @Nullable Block keptTarget;

  /** Goes as far as the path's final block, so that whatever is wrong up to there fails now. */
  public CarWalk(DagReader dag, ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    this.dag = dag;
    this.selection = selection;
    this.duplicates = duplicates;
    this.resolved = PathResolver.resolve(dag.reportingTo(this::keep), path, selection);
    Block target = loadTarget(this::keep);
    if (selection.scope() == Selection.Scope.ALL) {
      Codec.of(target.cid()); // Fails if we could not find its links.
    }
    this.keptTarget = proofBytes <= KEPT_PROOF_BYTES ? target : null;
  }

  public ResolvedPath resolved() {
    return resolved;
  }

  @Override
  public void writeTo(BlockSink sink) throws IOException {
    try (FingerprintSet seen = new FingerprintSet()) {
      BlockSink out =
          block -> {
            if ((duplicates || seen.add(fingerprint(block.cid())))
                && !block.cid().multihash().isIdentity()) {
              sink.accept(block);
            }
          };
      if (selection.scope() == Selection.Scope.ALL) {
        sendDescendants(Links.of(dag, sendProof(out)), seen, out);
      } else if (selection.scope() == Selection.Scope.ENTITY) {
        readEntity(entityOf(sendProof(out), dag.reportingTo(out)));
      } else {
        sendProof(out);
      }
    }
  }

  private void keep(Block block) {
    proofBytes += NodeRef.LEVEL_BYTES + (block.data().isDirect() ? 0 : block.size());
    if (proofBytes <= KEPT_PROOF_BYTES) {
      proof.add(block);
    }
  }

  /** With a remainder, the path ends inside a block that it has already loaded. */
  private Block loadTarget(BlockSink listener) throws IOException {
    return PathResolver.target(
        resolved.remainder().isEmpty() ? dag.reportingTo(listener) : dag, resolved, selection);
  }

  /** Returns the path's final block. */
  private Block sendProof(BlockSink out) throws IOException {
    Block target = keptTarget;
    keptTarget = null;
    if (target == null) {
      PathResolver.resolve(dag.reportingTo(out), resolved.path(), selection);
      return loadTarget(out);
    }
    for (Block block : proof) {
      out.accept(block);
    }
    proof.clear();
    return target;
  }

  /** Of a block that is not UnixFS, the entity is that one block. */
  private Entry entityOf(Block target, DagReader reporting) {
    try {
      return reporting.entry(target, selection);
    } catch (GatewayException e) {
      if (e.kind() != Kind.MALFORMED) {
        throw e;
      }
      return new Entry.Document(target);
    }
  }

  private void readEntity(Entry entity) throws IOException {
    if (entity instanceof DagFile file && !duplicates) {
      file.loadEachOnce(selection.start(file.size()), selection.length(file.size()));
    } else if (entity instanceof Entry.File file) {
      file.read(selection.start(file.size()), selection.length(file.size()), slice -> {});
    } else if (entity instanceof Entry.Directory directory) {
      Entry.Directory.Cursor cursor = directory.list();
      while (cursor.next().isPresent()) {
        // Listing loads the shards, and that is all that is wanted.
      }
    }
  }

  private void sendDescendants(Links<Cid> top, FingerprintSet seen, BlockSink out)
      throws IOException {
    DfsCursor<Cid> cursor = new DfsCursor<>(dag, Selection.ALL, Optional::of);
    cursor.enter(top, 0);
    for (Cid next = cursor.next(); next != null; next = cursor.next()) {
      if (duplicates || !seen.contains(fingerprint(next))) {
        DagReader.requireDepth(cursor.depth());
        Block block = dag.block(next, cursor);
        out.accept(block);
        cursor.enter(Links.of(dag, block), 0);
      }
    }
  }

  private static Fingerprint fingerprint(Cid cid) {
    return Fingerprint.of(cid.toBytes());
  }
}
