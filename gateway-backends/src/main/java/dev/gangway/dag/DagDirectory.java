package dev.gangway.dag;

import dev.gangway.backend.Entry;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.Optional;

/** A UnixFS directory, in one block or in many. */
abstract sealed class DagDirectory implements Entry.Directory
    permits PlainDirectory, ShardedDirectory {
  final DagReader dag;

  DagDirectory(DagReader dag) {
    this.dag = dag;
  }

  abstract Optional<DirectoryEntry> find(String name) throws IOException;

  @Override
  public final Entry open(DirectoryEntry entry) throws IOException {
    return dag.entry(dag.block(entry.cid()));
  }

  static GatewayException nothingToListAfter(String name) {
    return new GatewayException(
        Kind.BAD_REQUEST, "the directory has no entry \"" + name + "\" to list after");
  }
}
