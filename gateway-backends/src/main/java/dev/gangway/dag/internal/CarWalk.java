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
 * The blocks of one CAR response. To prove a path or an entity, a client needs just the blocks that
 * we need to read it, so this reads it and passes on each block that gets loaded.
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

  /** Goes as far as the path's final block, so that whatever is wrong up to there fails now. */
  public CarWalk(DagReader dag, ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    this.dag = dag;
    this.selection = selection;
    this.duplicates = duplicates;
    this.resolved = PathResolver.resolve(dag.reportingTo(this::keep), path, selection);
    Block target = loadTarget(dag, this::keep);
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

  /** With a remainder, the path ends inside a block that it has already loaded. */
  private Block loadTarget(DagReader reader, BlockSink listener) throws IOException {
    return PathResolver.target(
        resolved.remainder().isEmpty() ? reader.reportingTo(listener) : reader,
        resolved,
        selection);
  }

  /**
   * Returns the path's final block. What was kept of the proof serves once, so that it is not held
   * while a client reads.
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
        // Listing loads the shards, and that is all that is wanted.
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
   * Passes blocks on, without identity blocks, and unless duplicates are wanted without repeats.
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

    /** Offers a leaf to the skipper. One that is skipped counts as sent. */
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
