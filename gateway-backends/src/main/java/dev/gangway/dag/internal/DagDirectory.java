package dev.gangway.dag.internal;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.Optional;

/** A UnixFS directory, in one block or in many. */
abstract sealed class DagDirectory implements Entry.Directory
    permits PlainDirectory, ShardedDirectory {
  final DagReader dag;
  private final Attributes attributes;

  /** Whether the caller means to open every entry as it lists them, as for a TAR. */
  private final boolean wholeTree;

  private Plan listing = Plan.NONE;

  DagDirectory(DagReader dag, Attributes attributes, Selection expected) {
    this.dag = dag;
    this.attributes = attributes;
    this.wholeTree = expected.scope() == Selection.Scope.ALL;
  }

  @Override
  public final Attributes attributes() {
    return attributes;
  }

  abstract Optional<DirectoryEntry> find(String name, Plan plan) throws IOException;

  @Override
  public final Entry open(DirectoryEntry entry) throws IOException {
    return wholeTree
        ? dag.entry(dag.block(entry.cid(), listing), Selection.ALL)
        : dag.entry(
            dag.block(entry.cid(), () -> Optional.of(CarQuery.of(entry.cid(), Selection.ENTITY))),
            Selection.ENTITY);
  }

  /** Starts a listing. A link with no name leads to a shard. */
  final DfsCursor<DirectoryEntry> newCursor() {
    DfsCursor<DirectoryEntry> cursor =
        new DfsCursor<>(
            dag,
            wholeTree ? Selection.ALL : Selection.ENTITY,
            link ->
                wholeTree || link.name().isEmpty() ? Optional.of(link.cid()) : Optional.empty());
    listing = cursor;
    return cursor;
  }

  static GatewayException nothingToListAfter(String name) {
    return new GatewayException(
        Kind.BAD_REQUEST, "the directory has no entry \"" + name + "\" to list after");
  }
}
