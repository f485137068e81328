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
  private final List<List<Subtree>> orphans = new ArrayList<>();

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
    while (height < orphans.size() - 1 || orphans.get(height).size() > 1) {
      adopt(height++);
    }
    return orphans.get(height).get(0).root();
  }

  private void add(int height, Subtree part) throws IOException {
    if (height == orphans.size()) {
      orphans.add(new ArrayList<>());
    }
    if (orphans.get(height).size() == width) {
      adopt(height);
    }
    orphans.get(height).add(part);
  }

  private void adopt(int height) throws IOException {
    List<Subtree> parts = orphans.set(height, new ArrayList<>());
    List<PbLink> links =
        parts.stream().map(part -> new PbLink(part.root().cid(), "", part.root().size())).toList();
    long[] lengths = parts.stream().mapToLong(Subtree::length).toArray();
    add(
        height + 1,
        new Subtree(
            nodes.node(links, UnixFsData.encodeBranch(lengths)), LongStream.of(lengths).sum()));
  }
}
