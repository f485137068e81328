package dev.gangway.dag.internal;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.Plan;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.DirectoryNode;
import java.io.IOException;
import java.util.Optional;

/** A directory in one block. */
final class PlainDirectory extends DagDirectory {
  private final NodeRef<DirectoryNode> node;

  PlainDirectory(DagReader dag, Cid cid, DirectoryNode node, Selection expected) {
    super(dag, node.attributes(), expected);
    this.node = NodeRef.of(dag, cid, node, DirectoryNode.class);
  }

  @Override
  Optional<DirectoryEntry> find(String name, Plan plan) throws IOException {
    DirectoryNode directory = node.get();
    int index = directory.indexOf(name);
    return index < 0 ? Optional.empty() : Optional.of(directory.entries().get(index));
  }

  @Override
  public Cursor list() throws IOException {
    return listFrom(0);
  }

  @Override
  public Cursor listAfter(String name) throws IOException {
    int index = node.get().indexOf(name);
    if (index < 0) {
      throw nothingToListAfter(name);
    }
    return listFrom(index + 1);
  }

  private Cursor listFrom(int index) throws IOException {
    DfsCursor<DirectoryEntry> cursor = newCursor();
    cursor.enter(Links.of(node, DirectoryNode::entries), index);
    return () -> Optional.ofNullable(cursor.next());
  }
}
