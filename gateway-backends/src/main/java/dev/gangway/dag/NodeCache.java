package dev.gangway.dag;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Step;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.SymlinkNode;
import dev.gangway.unixfs.UnixFsNode;
import java.util.List;

/**
 * Remembers what parsing a block gave. A CID's meaning never changes, so nothing here goes stale.
 *
 * <p>It keeps nothing that points into a block's memory, which may be a mapped file.
 */
final class NodeCache {
  private static final int ENTRY_BYTES = 256;

  /** A decoded link with its CID, that CID's text and its place in a table, but not its name. */
  private static final int LINK_BYTES = 350;

  private record Route(Cid document, List<String> path) {}

  private final Cache<Cid, UnixFsNode> nodes =
      Caffeine.newBuilder()
          .maximumWeight(Runtime.getRuntime().maxMemory() / 6)
          .weigher((Cid cid, UnixFsNode node) -> weigh(node))
          .executor(Runnable::run)
          .build();

  private final Cache<Route, Step> steps =
      Caffeine.newBuilder()
          .maximumWeight(Runtime.getRuntime().maxMemory() / 128)
          .weigher(
              (Route route, Step step) ->
                  2 * LINK_BYTES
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
    Route route = new Route(document.cid(), List.copyOf(path));
    Step step = steps.getIfPresent(route);
    if (step == null) {
      step = Codec.of(document.cid()).follow(document.data(), path);
      steps.put(route, step);
    }
    return step;
  }

  private static int weigh(UnixFsNode node) {
    if (node instanceof FileNode file) {
      return ENTRY_BYTES + file.children().stream().mapToInt(NodeCache::weigh).sum();
    }
    if (node instanceof SymlinkNode symlink) {
      return ENTRY_BYTES + 2 * symlink.target().length();
    }
    List<DirectoryEntry> entries =
        node instanceof ShardNode shard ? shard.slots() : ((DirectoryNode) node).entries();
    return ENTRY_BYTES
        + entries.stream().mapToInt(entry -> weigh(entry.cid()) + 2 * entry.name().length()).sum();
  }

  private static int weigh(Cid link) {
    return LINK_BYTES + link.multihash().digestLength();
  }
}
