package dev.gangway.dag.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Step;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.UnixFsNode;
import java.util.List;

/**
 * Remembers what parsing a block gave. A CID's meaning never changes, so nothing here goes stale.
 *
 * <p>It keeps nothing that points into a block's memory, which may be a mapped file.
 */
public final class NodeCache {
  /** What an entry takes besides its links: the key, the cache's own node, and object headers. */
  private static final int ENTRY_BYTES = 400;

  private record DocumentPath(Cid document, List<String> path) {}

  private final Cache<Cid, UnixFsNode> nodes =
      Caffeine.newBuilder()
          .maximumWeight(Runtime.getRuntime().maxMemory() / 6)
          .weigher((Cid cid, UnixFsNode node) -> ENTRY_BYTES + node.weight())
          .executor(Runnable::run)
          .build();

  private final Cache<DocumentPath, Step> steps =
      Caffeine.newBuilder()
          .maximumWeight(Runtime.getRuntime().maxMemory() / 128)
          .weigher(
              (DocumentPath route, Step step) ->
                  2 * ENTRY_BYTES
                      + route.path().stream().mapToInt(name -> 64 + 2 * name.length()).sum())
          .executor(Runnable::run)
          .build();

  UnixFsNode node(Block block) {
    if (block.cid().codec() == Multicodec.RAW) {
      return UnixFsNode.decode(block); // There is nothing to parse.
    }
    UnixFsNode node = nodes.getIfPresent(block.cid());
    if (node == null) {
      node = UnixFsNode.decode(block);
      if (!(node instanceof FileNode file && file.data().hasRemaining())) {
        nodes.put(block.cid(), node);
      }
    }
    return node;
  }

  Step step(Block document, List<String> path) {
    DocumentPath route = new DocumentPath(document.cid(), List.copyOf(path));
    Step step = steps.getIfPresent(route);
    if (step == null) {
      step = Codec.of(document.cid()).follow(document.data(), path);
      steps.put(route, step);
    }
    return step;
  }
}
