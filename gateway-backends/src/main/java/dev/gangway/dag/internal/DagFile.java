package dev.gangway.dag.internal;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.FileNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A UnixFS file of any layout. A read loads only the blocks that overlap it, and copies no leaf.
 */
final class DagFile implements Entry.File {
  /** The most blocks that a peek loads, which is enough for 4 KiB in blocks of one byte. */
  private static final int MAX_PEEKED_BLOCKS = 10_000;

  private final DagReader dag;
  private final Selection expected;
  private final long size;
  private final Attributes attributes;
  private final Part root;

  /** One block of the file. */
  private sealed interface Part {}

  private record Leaf(Block block, ByteBuffer data, long start) implements Part {}

  private record Branch(FileBranch branch, int ownBytes) implements Part {}

  /** Decides whether to load a child that lies wholly within the range. */
  interface Filter {
    boolean enters(FileBranch.Extent child) throws IOException;
  }

  DagFile(DagReader dag, Block block, FileNode root, Selection expected) {
    this.dag = dag;
    this.expected = expected;
    this.size = root.size();
    this.attributes = root.attributes();
    this.root = partOf(dag, block, root, 0);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public Attributes attributes() {
    return attributes;
  }

  @Override
  public void read(long offset, long length, ByteSink sink) throws IOException {
    read(dag, offset, length, sink);
  }

  /**
   * Loads the blocks of a range, but not a child that {@code filter} declines.
   *
   * @param repeats whether a part that the file repeats is walked each time
   */
  void load(long offset, long length, boolean repeats, Filter filter) throws IOException {
    if (length > 0 || (repeats && size == 0)) {
      try (FingerprintSet entered = new FingerprintSet()) {
        new RangeRead(
                dag,
                offset,
                offset + length,
                child ->
                    (repeats
                            || entered.add(
                                Fingerprint.of(child.cid().toBytes())
                                    .and(Utf8.encode(Long.toString(child.size())))))
                        && filter.enters(child),
                slice -> {})
            .run();
      }
    }
  }

  @Override
  public void peek(int length, ByteSink sink) throws IOException {
    try {
      AtomicInteger blocks = new AtomicInteger();
      read(
          dag.local()
              .reportingTo(
                  block -> {
                    if (blocks.incrementAndGet() > MAX_PEEKED_BLOCKS) {
                      throw new GatewayException(
                          Kind.MISSING_BLOCK, "the file's start lies in too many blocks");
                    }
                  }),
          0,
          length,
          sink);
    } catch (GatewayException unreadable) {
      // A peek gives only the bytes before the first block that cannot be read. A lack of memory or
      // of budget still fails the request.
      if (unreadable.kind() == Kind.BUSY || unreadable.kind() == Kind.TOO_COSTLY) {
        throw unreadable;
      }
    }
  }

  private void read(DagReader reader, long offset, long length, ByteSink sink) throws IOException {
    Objects.checkFromIndexSize(offset, length, size);
    if (length > 0 || size == 0) {
      new RangeRead(reader, offset, offset + length, child -> true, sink).run();
    }
  }

  private static Part partOf(DagReader dag, Block block, FileNode node, long start) {
    return node.children().isEmpty()
        ? new Leaf(block, node.data(), start)
        : new Branch(FileBranch.of(dag, block.cid(), node, start), node.data().remaining());
  }

  private static final class Level {
    final FileBranch branch;
    int next;

    Level(FileBranch branch, int next) {
      this.branch = branch;
      this.next = next;
    }
  }

  /** The bytes from {@code from} up to {@code until}, on their way to a sink. */
  private final class RangeRead {
    private final DagReader reader;
    private final long from;
    private final long until;
    private final Filter filter;
    private final ByteSink sink;
    private final Deque<Level> levels = new ArrayDeque<>(4);
    private final RequestBudget.Hold memory = RequestBudget.newHold();

    /**
     * The offset up to which blocks are fetched ahead. It can lie past {@code until}, because a
     * short read, as for sniffing the type, may precede the read that the caller announced.
     */
    private final long horizon;

    /**
     * The part that holds the range's last byte. It is held back until the empty children after it
     * have been checked, so that a malformed file cannot look complete.
     */
    private @Nullable Part last;

    RangeRead(DagReader reader, long from, long until, Filter filter, ByteSink sink) {
      this.reader = reader;
      this.from = from;
      this.until = until;
      this.filter = filter;
      this.sink = sink;
      long start = expected.start(size);
      this.horizon =
          from < start || expected.scope() == Selection.Scope.BLOCK
              ? until
              : Math.max(until, start + expected.length(size));
    }

    void run() throws IOException {
      try {
        enter(root);
        while (!levels.isEmpty()) {
          step(levels.element());
        }
        if (last != null) {
          send(last);
        }
      } finally {
        memory.resize(0);
      }
    }

    private void step(Level level) throws IOException {
      FileBranch.Extent child =
          level.next < level.branch.children() ? level.branch.child(level.next++) : null;
      // A child whose declared size is zero is loaded too. If it does hold bytes, the read must
      // fail rather than silently drop them.
      if (child == null || child.start() > until || (child.start() == until && child.size() > 0)) {
        levels.pop();
        return;
      }
      DagReader.requireDepth(levels.size());
      holdLevelsAnd(0);
      if (from <= child.start() && child.end() <= until && !filter.enters(child)) {
        RequestBudget.charge(DfsCursor.LINK_WORK);
        return;
      }
      Part part = load(child);
      if (child.size() > 0) {
        enter(part);
      }
    }

    private void enter(Part part) throws IOException {
      long start = startOf(part);
      long end =
          start
              + (part instanceof Branch branch
                  ? branch.ownBytes()
                  : ((Leaf) part).data().remaining());
      if (Math.max(from, start) < end && end >= until) {
        last = part;
      } else if (Math.max(from, start) < end) {
        send(part);
      }
      if (part instanceof Branch branch) {
        levels.push(new Level(branch.branch(), branch.branch().firstChildFrom(from)));
      }
    }

    private void send(Part part) throws IOException {
      if (part instanceof Leaf leaf) {
        sink.write(inRange(leaf.data().duplicate(), leaf.start()));
        leaf.block().requireIntact();
      } else if (part instanceof Branch branch) {
        holdLevelsAnd(branch.ownBytes()); // A branch's own bytes are on the heap.
        sink.write(inRange(branch.branch().node().get().data(), startOf(part)));
      }
    }

    private ByteBuffer inRange(ByteBuffer data, long start) {
      return data.limit((int) Math.min(until - start, data.limit()))
          .position((int) Math.max(0, from - start));
    }

    private long startOf(Part part) {
      return part instanceof Branch branch ? branch.branch().base() : ((Leaf) part).start();
    }

    private void holdLevelsAnd(int bytes) {
      memory.resize((long) NodeRef.LEVEL_BYTES * levels.size() + bytes);
    }

    private Part load(FileBranch.Extent place) throws IOException {
      Block block =
          reader.block(
              place.cid(),
              new FilePlan(
                  reader, levels.getLast().branch, size, Math.max(from, place.start()), horizon));
      if (!(reader.node(block) instanceof FileNode child)) {
        throw new GatewayException(
            Kind.MALFORMED, "a file links to " + place.cid() + ", which is not part of a file");
      }
      if (child.size() != place.size()) {
        throw new GatewayException(
            Kind.MALFORMED,
            "a file's blocksizes give "
                + place.size()
                + " bytes for "
                + place.cid()
                + ", which holds "
                + child.size());
      }
      return partOf(reader, block, child, place.start());
    }
  }
}
