package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.Plan;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.DirectoryNode;
import java.util.Optional;

/** A directory in one block. */
final class PlainDirectory extends DagDirectory {
  private final DirectoryNode node;

  PlainDirectory(DagReader dag, Cid cid, DirectoryNode node, Selection expected) {
    super(dag, cid, expected);
    this.node = node;
  }

  @Override
  public Attributes attributes() {
    return node.attributes();
  }

  @Override
  Optional<DirectoryEntry> find(String name, Plan plan) {
    int index = node.indexOf(name);
    return index < 0 ? Optional.empty() : Optional.of(node.entries().get(index));
  }

  @Override
  public Cursor list() {
    return listFrom(0);
  }

  @Override
  public Cursor listAfter(String name) {
    int index = node.indexOf(name);
    if (index < 0) {
      throw nothingToListAfter(name);
    }
    return listFrom(index + 1);
  }

  private Cursor listFrom(int index) {
    DfsCursor<DirectoryEntry> cursor = newCursor();
    cursor.enter(cid, node.entries(), index);
    return () -> Optional.ofNullable(cursor.next());
  }
}
