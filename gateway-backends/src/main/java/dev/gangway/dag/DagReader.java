package dev.gangway.dag;

import dev.gangway.backend.Entry;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipld.Step;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.SymlinkNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Optional;

/**
 * Loads blocks and decodes them. Every block that a request uses comes through {@link #block}, even
 * when its decoded form is cached, so the source alone decides what can be read.
 */
final class DagReader {
  /** The most links between a block and the root of the walk that reached it. */
  private static final int MAX_DEPTH = 1024;

  private final BlockSource source;
  private final NodeCache nodes;

  DagReader(BlockSource source, NodeCache nodes) {
    this.source = source;
    this.nodes = nodes;
  }

  /** Returns a reader that uses only the blocks at hand. */
  @SuppressWarnings(
      "UnnecessaryMethodReference") // It leaves out the source's own get(), which waits.
  DagReader local() {
    return new DagReader(source::find, nodes);
  }

  /** Returns a reader that also hands each block that it loads to {@code witness}. */
  DagReader witnessedBy(BlockSink witness) {
    return new DagReader(
        cid -> {
          Block block = block(cid);
          witness.accept(block);
          return Optional.of(block);
        },
        nodes);
  }

  Block block(Cid cid) throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("the request was cancelled");
    }
    Block.requireVerifiable(cid);
    return cid.multihash().isIdentity() ? Block.inline(cid) : source.get(cid).as(cid);
  }

  UnixFsNode node(Block block) {
    return nodes.node(block);
  }

  Step follow(Block document, List<String> path) {
    return nodes.step(document, path);
  }

  Entry entry(Block block) {
    if (!UnixFsNode.canDecode(block.cid())) {
      return new Entry.Document(block);
    }
    UnixFsNode node = node(block);
    if (node instanceof FileNode file) {
      return new DagFile(this, file);
    }
    if (node instanceof SymlinkNode symlink) {
      return new Entry.Symlink(symlink.target(), symlink.attributes());
    }
    return node instanceof ShardNode shard
        ? new ShardedDirectory(this, shard)
        : new PlainDirectory(this, (DirectoryNode) node);
  }

  static void requireDepth(int depth) {
    if (depth > MAX_DEPTH) {
      throw new GatewayException(
          Kind.MALFORMED, "the DAG is more than " + MAX_DEPTH + " links deep");
    }
  }
}
