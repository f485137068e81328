package dev.gangway.unixfs;

import dev.gangway.ipld.PbLink;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/**
 * Builds a file's tree as its leaves arrive: filled from the left, with every leaf at one depth.
 */
final class BalancedTree {
  private record Subtree(DirectoryEntry root, long length) {}

  private final int width;
  private final NodeWriter nodes;

  /** For each height, the parts that have no parent yet. */
  private final List<List<Subtree>> unlinked = new ArrayList<>();

  BalancedTree(int width, NodeWriter nodes) {
    this.width = width;
    this.nodes = nodes;
  }

  void add(DirectoryEntry leaf, long length) throws IOException {
    add(0, new Subtree(leaf, length));
  }

  /** Returns the root, once at least one leaf has been added. */
  DirectoryEntry finish() throws IOException {
    int height = 0;
    while (height < unlinked.size() - 1 || unlinked.get(height).size() > 1) {
      linkLevel(height++);
    }
    return unlinked.get(height).get(0).root();
  }

  private void add(int height, Subtree part) throws IOException {
    if (height == unlinked.size()) {
      unlinked.add(new ArrayList<>());
    }
    if (unlinked.get(height).size() == width) {
      linkLevel(height);
    }
    unlinked.get(height).add(part);
  }

  private void linkLevel(int height) throws IOException {
    List<Subtree> parts = unlinked.set(height, new ArrayList<>());
    List<PbLink> links =
        parts.stream().map(part -> new PbLink(part.root().cid(), "", part.root().size())).toList();
    long[] lengths = parts.stream().mapToLong(Subtree::length).toArray();
    add(
        height + 1,
        new Subtree(
            nodes.node(links, UnixFsData.encodeBranch(lengths)), LongStream.of(lengths).sum()));
  }
}
