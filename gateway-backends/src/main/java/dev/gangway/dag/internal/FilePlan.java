package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.dag.internal.FileBranch.Extent;
import dev.gangway.unixfs.FileNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The plan for the block at {@code offset} in a file that will be read up to {@code until}. */
record FilePlan(DagReader dag, FileBranch root, long size, long offset, long until)
    implements Plan {
  /**
   * A run of blocks at hand that has fewer bytes than this is fetched again, as that costs less
   * than a second request.
   */
  private static final long WORTH_SKIPPING = 4 << 20;

  private static final int LOOKED_AT = 256;
  private static final int MAX_DEPTH = 64;

  /**
   * Asks for the bytes from {@code offset} on. The range ends early where a run of blocks at hand
   * begins that is worth skipping, or that reaches the end of the read.
   */
  @Override
  public Optional<CarQuery> query() throws IOException {
    long missingUntil = offset + 1;
    long reached = missingUntil;
    Set<Cid> seen = new HashSet<>();
    for (Iterator<Extent> parts = parts(LOOKED_AT).iterator();
        parts.hasNext() && reached - missingUntil < WORTH_SKIPPING; ) {
      Extent part = parts.next();
      reached = Math.max(reached, Math.min(part.end(), until));
      // A repeated block, such as one of zeros, counts as missing: having it does not show that
      // this part of the file was fetched before.
      if (!seen.add(part.cid()) || !dag.has(part.cid())) {
        missingUntil = reached;
      }
    }
    long end = reached - missingUntil < WORTH_SKIPPING && reached < until ? until : missingUntil;
    return Optional.of(
        CarQuery.of(root.node().cid(), Selection.bytes(offset, end >= size ? -1 : end - 1)));
  }

  @Override
  public List<Cid> upcoming(int limit) throws IOException {
    return parts(limit).stream().map(Extent::cid).toList();
  }

  /**
   * Returns the leaves to be read, in order. A branch that is not at hand stands in for the unknown
   * leaves below it.
   */
  private List<Extent> parts(int limit) throws IOException {
    List<Extent> parts = new ArrayList<>();
    collect(root, MAX_DEPTH, limit, parts);
    return parts;
  }

  private void collect(FileBranch branch, int depth, int limit, List<Extent> parts)
      throws IOException {
    // Peeking at a block that has just been fetched may mean hashing it again. So a child with the
    // same length as a sibling leaf is assumed to be a leaf too. A wrong guess only delays reading
    // ahead below that child.
    long leafLength = -1;
    for (int i = branch.firstChildFrom(offset);
        i < branch.children() && parts.size() < limit;
        i++) {
      Extent child = branch.child(i);
      if (child.start() >= until) {
        return;
      }
      int before = parts.size();
      long length = child.end() - child.start();
      Optional<FileBranch> below =
          depth > 0 && length != leafLength
              ? dag.peek(child.cid(), block -> branchAt(child, block))
              : Optional.empty();
      if (below.isPresent()) {
        collect(below.get(), depth - 1, limit, parts);
      } else if (leafLength < 0
          && dag.peek(
                  child.cid(),
                  block -> dag.node(block) instanceof FileNode node && node.children().isEmpty())
              .orElse(false)) {
        leafLength = length;
      }
      if (parts.size() == before) {
        parts.add(child);
      }
    }
  }

  private @Nullable FileBranch branchAt(Extent place, Block block) {
    return dag.node(block) instanceof FileNode node && !node.children().isEmpty()
        ? FileBranch.of(dag, place.cid(), node, place.start())
        : null;
  }
}
