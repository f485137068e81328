package dev.gangway.policy;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Follows the folders in a depth-first stream of blocks, and has the path of each entry checked
 * before its blocks pass.
 */
final class EntryWatch implements BlockSink {
  private final Consumer<ImmutablePath> check;
  private final BlockSink sink;

  /** The blocks that have been linked to and may be folders. A shard has the path of its folder. */
  private final Map<Cid, ImmutablePath> expected = new HashMap<>();

  EntryWatch(ResolvedPath top, Consumer<ImmutablePath> check, BlockSink sink) {
    this.check = check;
    this.sink = sink;
    expected.put(top.cid(), top.path());
  }

  /** A name that no path can hold stands for its folder. */
  static ImmutablePath below(ImmutablePath folder, String name) {
    try {
      return folder.join(name);
    } catch (IllegalArgumentException leadsOut) {
      return folder;
    }
  }

  @Override
  public void accept(Block block) throws IOException {
    ImmutablePath folder = expected.remove(block.cid());
    sink.accept(block);
    if (folder != null) {
      for (DirectoryEntry entry : entriesOf(block)) {
        ImmutablePath path = below(folder, entry.name());
        check.accept(path);
        if (entry.cid().codec() == Multicodec.DAG_PB) {
          expected.putIfAbsent(entry.cid(), path);
        }
      }
    }
  }

  private static List<DirectoryEntry> entriesOf(Block block) {
    try {
      UnixFsNode node = UnixFsNode.decode(block);
      return node instanceof DirectoryNode directory
          ? directory.entries()
          : node instanceof ShardNode shard ? shard.slots() : List.of();
    } catch (GatewayException notUnixFs) {
      return List.of();
    }
  }
}
