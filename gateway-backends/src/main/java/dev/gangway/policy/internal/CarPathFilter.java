package dev.gangway.policy.internal;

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
import java.util.stream.Stream;

/**
 * Follows the folders in a depth-first stream of blocks, and has the path of each entry checked
 * before its blocks pass.
 */
final class CarPathFilter implements BlockSink {
  /** A path, and the CID of its root and of each segment. */
  record EntryPath(ImmutablePath path, List<Cid> cids) {
    /** A shard has no name, and stands for its folder. So does a name that no path can hold. */
    EntryPath below(DirectoryEntry entry) {
      try {
        return new EntryPath(
            new ImmutablePath(path.root(), append(path.segments(), entry.name())),
            append(cids, entry.cid()));
      } catch (IllegalArgumentException noSegment) {
        return this;
      }
    }

    private static <T> List<T> append(List<T> list, T last) {
      return Stream.concat(list.stream(), Stream.of(last)).toList();
    }
  }

  private final Consumer<EntryPath> check;
  private final BlockSink sink;

  /** The blocks that have been linked to and may be folders. */
  private final Map<Cid, EntryPath> expected = new HashMap<>();

  CarPathFilter(ResolvedPath top, Consumer<EntryPath> check, BlockSink sink) {
    this.check = check;
    this.sink = sink;
    expected.put(top.cid(), new EntryPath(top.path(), top.cids()));
  }

  @Override
  public void accept(Block block) throws IOException {
    EntryPath folder = expected.remove(block.cid());
    sink.accept(block);
    if (folder != null) {
      for (DirectoryEntry entry : entriesOf(block)) {
        EntryPath place = entry.name().isEmpty() ? folder : folder.below(entry);
        check.accept(place);
        if (entry.cid().codec() == Multicodec.DAG_PB) {
          expected.putIfAbsent(entry.cid(), place);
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
