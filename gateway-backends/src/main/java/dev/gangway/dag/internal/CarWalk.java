package dev.gangway.dag.internal;

import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The blocks of one CAR response. To prove a path or an entity, a client needs just the blocks that
 * we need to read it, so this reads it and passes on each block that gets loaded.
 */
public final class CarWalk implements BlockStream {
  private final DagReader dag;
  private final Selection selection;
  private final boolean duplicates;
  private final ResolvedPath resolved;
  private final Block target;
  private final List<Block> proof = new ArrayList<>();
  private final Set<Cid> seen = new HashSet<>();

  /** Goes as far as the path's final block, so that whatever is wrong up to there fails now. */
  public CarWalk(DagReader dag, ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    this.dag = dag;
    this.selection = selection;
    this.duplicates = duplicates;
    DagReader proving = dag.reportingTo(proof::add);
    this.resolved = PathResolver.resolve(proving, path, selection);
    // With a remainder, the path ends inside a block that it has already loaded.
    this.target =
        PathResolver.target(resolved.remainder().isEmpty() ? proving : dag, resolved, selection);
    if (selection.scope() == Selection.Scope.ALL) {
      Codec.of(target.cid()); // Fails if we could not find its links.
    }
  }

  public ResolvedPath resolved() {
    return resolved;
  }

  @Override
  public void writeTo(BlockSink sink) throws IOException {
    BlockSink out =
        block -> {
          if ((duplicates || seen.add(block.cid())) && !block.cid().multihash().isIdentity()) {
            sink.accept(block);
          }
        };
    for (Block block : proof) {
      out.accept(block);
    }
    proof.clear();
    if (selection.scope() == Selection.Scope.ENTITY) {
      readEntity(dag.reportingTo(out));
    } else if (selection.scope() == Selection.Scope.ALL) {
      sendDescendants(out);
    }
  }

  private void readEntity(DagReader reporting) throws IOException {
    Entry entity;
    try {
      entity = reporting.entry(target, selection);
    } catch (GatewayException notUnixFs) {
      return; // Then the entity is the one block, which has been sent.
    }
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

  private void sendDescendants(BlockSink out) throws IOException {
    DfsCursor<Cid> cursor = new DfsCursor<>(dag, Selection.ALL, Optional::of);
    enter(cursor, target);
    for (Cid next = cursor.next(); next != null; next = cursor.next()) {
      if (duplicates || !seen.contains(next)) {
        DagReader.requireDepth(cursor.depth());
        Block block = dag.block(next, cursor);
        out.accept(block);
        enter(cursor, block);
      }
    }
  }

  private static void enter(DfsCursor<Cid> cursor, Block block) {
    cursor.enter(block.cid(), Codec.of(block.cid()).links(block.data()), 0);
  }
}
