package dev.gangway.dag.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;

/** The links of one node, read through a {@link NodeRef}. */
record Links<T>(Cid parent, int size, Links.Getter<T> getter) {
  interface Getter<T> {
    T get(int index) throws IOException;
  }

  static <N, T> Links<T> of(NodeRef<N> node, Function<N, List<T>> links) throws IOException {
    return new Links<>(
        node.cid(), links.apply(node.get()).size(), index -> links.apply(node.get()).get(index));
  }

  /** Returns every link of a block, whatever its codec. */
  static Links<Cid> of(DagReader dag, Block block) throws IOException {
    List<Cid> links = dag.links(block);
    NodeRef<List<Cid>> node = new NodeRef<>(dag, block.cid(), links, dag::links);
    return new Links<>(block.cid(), links.size(), index -> node.get().get(index));
  }

  T get(int index) throws IOException {
    return getter.get(index);
  }
}
