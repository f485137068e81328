package dev.gangway.dag.internal;

import dev.gangway.backend.Entry;
import dev.gangway.backend.SeekableBlockStream;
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
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * The blocks of one CAR response. To verify a path or an entity, a client needs exactly the blocks
 * that the gateway needs to read it. So this class reads the path and the entity, and passes on
 * each block that gets loaded.
 */
public final class CarWalk implements SeekableBlockStream {
  /** A proof that takes more of the heap than this is not kept, but read again when it is sent. */
  private static final int KEPT_PROOF_BYTES = 16 << 10;

  private final DagReader dag;
  private final Selection selection;
  private final boolean duplicates;
  private final ResolvedPath resolved;
  private final List<Block> proof = new ArrayList<>();
  private long proofBytes;
  private @Nullable Block keptTarget;

  /**
   * Loads the path as far as its final block, so that a fault on the way is thrown before the
   * response begins.
   */
  public CarWalk(DagReader dag, ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    this.dag = dag;
    this.selection = selection;
    this.duplicates = duplicates;
    this.resolved = PathResolver.resolve(dag.reportingTo(this::keep), path, selection);
    Block target = loadTarget(dag, this::keep);
    if (selection.scope() == Selection.Scope.ALL) {
      Codec.of(target.cid()); // Throws if the codec is not supported.
    }
    this.keptTarget = proofBytes <= KEPT_PROOF_BYTES ? target : null;
  }

  public ResolvedPath resolved() {
    return resolved;
  }

  @Override
  public void writeTo(BlockSink sink) throws IOException {
    walk(dag, sink, Optional.empty());
  }

  @Override
  public void writeTo(BlockSink sink, Skipper skipper) throws IOException {
    walk(dag, sink, Optional.of(skipper));
  }

  @Override
  public void rehearse(BlockSink sink, Skipper skipper) throws IOException {
    walk(dag.local(), sink, Optional.of(skipper));
  }

  private void walk(DagReader reader, BlockSink sink, Optional<Skipper> skipper)
      throws IOException {
    try (FingerprintSet seen = new FingerprintSet()) {
      Output out = new Output(sink, skipper, seen);
      if (selection.scope() == Selection.Scope.ALL) {
        sendDescendants(reader, Links.of(reader, sendProof(reader, out)), out);
      } else if (selection.scope() == Selection.Scope.ENTITY) {
        readEntity(entityOf(sendProof(reader, out), reader.reportingTo(out)), out);
      } else {
        sendProof(reader, out);
      }
    }
  }

  private void keep(Block block) {
    proofBytes += NodeRef.LEVEL_BYTES + (block.data().isDirect() ? 0 : block.size());
    if (proofBytes <= KEPT_PROOF_BYTES) {
      proof.add(block);
    }
  }

  /**
   * Loads the path's final block. A path with a remainder ends inside a block that resolving has
   * already reported, so the listener is not told of it again.
   */
  private Block loadTarget(DagReader reader, BlockSink listener) throws IOException {
    return PathResolver.target(
        resolved.remainder().isEmpty() ? reader.reportingTo(listener) : reader,
        resolved,
        selection);
  }

  /**
   * Sends the blocks that prove the path, and returns the final one. The kept proof is used once
   * and then dropped, so that it is not held while a slow client reads; a later walk reads it
   * again.
   */
  private Block sendProof(DagReader reader, BlockSink out) throws IOException {
    Block target = keptTarget;
    keptTarget = null;
    if (target == null) {
      PathResolver.resolve(reader.reportingTo(out), resolved.path(), selection);
      return loadTarget(reader, out);
    }
    for (Block block : proof) {
      out.accept(block);
    }
    proof.clear();
    return target;
  }

  /**
   * Returns the entity that starts at a block. If the block is not valid UnixFS, the entity is that
   * block alone.
   */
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

  private void readEntity(Entry entity, Output out) throws IOException {
    if (entity instanceof DagFile file) {
      file.load(
          selection.start(file.size()),
          selection.length(file.size()),
          duplicates,
          child -> !out.skips(child.cid()));
    } else if (entity instanceof Entry.Directory directory) {
      Entry.Directory.Cursor cursor = directory.list();
      while (cursor.next().isPresent()) {
        // Listing loads the shards, which sends them. The entries themselves are not needed.
      }
    }
  }

  private static void sendDescendants(DagReader reader, Links<Cid> top, Output out)
      throws IOException {
    DfsCursor<Cid> cursor = new DfsCursor<>(reader, Selection.ALL, Optional::of);
    cursor.enter(top, 0);
    for (Cid next = cursor.next(); next != null; next = cursor.next()) {
      if (!out.hasHad(next)) {
        DagReader.requireDepth(cursor.depth());
        if (!out.skips(next)) {
          Block block = reader.block(next, cursor);
          out.accept(block);
          cursor.enter(Links.of(reader, block), 0);
        }
      }
    }
  }

  /**
   * Passes blocks on to the sink. It leaves out identity blocks, and also repeats unless duplicates
   * are wanted.
   */
  private final class Output implements BlockSink {
    private final BlockSink sink;
    private final Optional<Skipper> skipper;
    private final FingerprintSet seen;

    Output(BlockSink sink, Optional<Skipper> skipper, FingerprintSet seen) {
      this.sink = sink;
      this.skipper = skipper;
      this.seen = seen;
    }

    @Override
    public void accept(Block block) throws IOException {
      if (note(block.cid()) && !block.cid().multihash().isIdentity()) {
        sink.accept(block);
      }
    }

    boolean hasHad(Cid cid) throws IOException {
      return !duplicates && seen.contains(Fingerprint.of(cid.toBytes()));
    }

    /**
     * Offers a leaf to the skipper, and returns whether it was skipped. A skipped leaf counts as
     * sent.
     */
    boolean skips(Cid cid) throws IOException {
      if (skipper.isEmpty() || hasHad(cid)) {
        return false;
      }
      OptionalInt size = dag.leafSize(cid);
      return size.isPresent() && skipper.get().skips(cid, size.getAsInt()) && note(cid);
    }

    /** Returns false for a repeat that is to be left out. */
    private boolean note(Cid cid) throws IOException {
      return duplicates || seen.add(Fingerprint.of(cid.toBytes()));
    }
  }
}
