package dev.gangway.dag.internal;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.ipld.Step;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.SymlinkNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * Loads blocks and decodes them, for one read. Every block that a request uses comes through {@link
 * #block}, even when its decoded form is cached, so the source alone decides what can be read.
 */
public final class DagReader implements Closeable {
  /** The most links between a block and the root of the walk that reached it. */
  static final int MAX_DEPTH = 1024;

  /**
   * What loading a block costs in the request's budget. A charge for its size is added, as its
   * bytes may have to be hashed.
   */
  private static final int LOAD_WORK = 2000;

  /**
   * What a peek costs in the request's budget. It is little, because peeks mostly serve to plan a
   * download, whose speed the network limits anyway.
   */
  private static final int PEEK_WORK = 100;

  private final BlockSource source;
  private final BlockSource.Session session;
  private final NodeCache nodes;
  private final BlockSink listener;

  /** Extracts a value from a block, for {@link #peek}. */
  interface Look<T> {
    @Nullable T at(Block block) throws IOException;
  }

  public DagReader(BlockSource source, BlockSource.Session session, NodeCache nodes) {
    this(source, session, nodes, block -> {});
  }

  private DagReader(
      BlockSource source, BlockSource.Session session, NodeCache nodes, BlockSink listener) {
    this.source = source;
    this.session = session;
    this.nodes = nodes;
    this.listener = listener;
  }

  /** Returns a reader that uses only the blocks at hand. */
  @SuppressWarnings("UnnecessaryMethodReference") // Hides the source's get(), which waits.
  public DagReader local() {
    BlockSource atHand = source::find;
    return new DagReader(source, (cid, plan) -> atHand.get(cid), nodes);
  }

  /** Returns a reader that also hands each block that it loads to {@code listener}. */
  DagReader reportingTo(BlockSink listener) {
    return new DagReader(source, session, nodes, listener);
  }

  public Block block(Cid cid, Plan plan) throws IOException {
    Block block = load(cid, plan);
    RequestBudget.charge(LOAD_WORK + block.size() / 4);
    listener.accept(block);
    return block;
  }

  /**
   * Loads a block that this read has loaded before. The listener is not told again, and the session
   * is bypassed, because the call may come from a plan that the session is consulting.
   */
  Block reload(Cid cid) throws IOException {
    return Block.isInline(cid) ? source.inline(cid) : source.get(cid).as(cid);
  }

  private Block load(Cid cid, Plan plan) throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("the request was cancelled");
    }
    Block.requireVerifiable(cid);
    return Block.isInline(cid) ? source.inline(cid) : session.get(cid, plan).as(cid);
  }

  /**
   * As {@link BlockSource#leafSize}, but returns nothing for an inline block, which is cheaper to
   * load than to ask about.
   */
  OptionalInt leafSize(Cid cid) throws IOException {
    RequestBudget.charge(LOAD_WORK);
    return Block.isInline(cid) ? OptionalInt.empty() : source.leafSize(cid);
  }

  boolean has(Cid cid) throws IOException {
    return Block.isInline(cid) || source.contains(cid);
  }

  /**
   * Applies {@code look} to a block that is at hand. Returns nothing if the block is raw, missing
   * or malformed; the real read reports any fault when it gets there.
   */
  <T> Optional<T> peek(Cid cid, Look<T> look) throws IOException {
    RequestBudget.charge(PEEK_WORK);
    try {
      return cid.codec() == Multicodec.RAW
          ? Optional.empty()
          : Optional.ofNullable(look.at(local().load(cid, Plan.NONE)));
    } catch (GatewayException unreadable) {
      return Optional.empty();
    }
  }

  UnixFsNode node(Block block) {
    return nodes.node(block);
  }

  List<Cid> links(Block block) {
    return nodes.links(block);
  }

  Step follow(Block document, List<String> path) {
    return nodes.step(document, path);
  }

  /**
   * Decodes a block as a file, directory, symlink or document. {@code expected} is the part that
   * the caller means to read, which guides fetching ahead.
   */
  public Entry entry(Block block, Selection expected) {
    if (!UnixFsNode.canDecode(block.cid())) {
      return new Entry.Document(block);
    }
    UnixFsNode node = node(block);
    if (node instanceof FileNode file) {
      return new DagFile(this, block, file, expected);
    }
    if (node instanceof SymlinkNode symlink) {
      return new Entry.Symlink(symlink.target(), symlink.attributes());
    }
    return node instanceof ShardNode shard
        ? new ShardedDirectory(this, block.cid(), shard, expected)
        : new PlainDirectory(this, block.cid(), (DirectoryNode) node, expected);
  }

  @Override
  public void close() {
    session.close();
  }

  static void requireDepth(int depth) {
    if (depth > MAX_DEPTH) {
      throw new GatewayException(
          Kind.MALFORMED, "the DAG is more than " + MAX_DEPTH + " links deep");
    }
  }
}
