package dev.gangway.dag.internal;

import dev.gangway.cid.Cid;
import dev.gangway.unixfs.FileNode;
import java.io.IOException;

/** A node of a file that has children, and where in the file it starts. */
record FileBranch(NodeRef<FileNode> node, long base, int children) {
  /** A block, and the bytes of the file that lie at or below it. */
  record Extent(Cid cid, long start, long end) {
    long size() {
      return end - start;
    }
  }

  static FileBranch of(DagReader dag, Cid cid, FileNode node, long base) {
    return new FileBranch(NodeRef.of(dag, cid, node, FileNode.class), base, node.children().size());
  }

  /** Returns the first child that does not lie wholly before an offset of the file. */
  int firstChildFrom(long offset) throws IOException {
    return node.get().firstChildFrom(Math.max(0, offset - base));
  }

  Extent child(int index) throws IOException {
    FileNode parent = node.get();
    long start = base + parent.childStart(index);
    return new Extent(parent.children().get(index), start, start + parent.childSize(index));
  }
}
