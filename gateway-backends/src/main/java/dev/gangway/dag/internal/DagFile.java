package dev.gangway.dag.internal;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.FileNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A UnixFS file of any layout. A read loads only the blocks that overlap it, and copies none. */
final class DagFile implements Entry.File {
  private final DagReader dag;
  private final Cid cid;
  private final FileNode root;
  private final Selection expected;

  DagFile(DagReader dag, Cid cid, FileNode root, Selection expected) {
    this.dag = dag;
    this.cid = cid;
    this.root = root;
    this.expected = expected;
  }

  @Override
  public long size() {
    return root.size();
  }

  @Override
  public Attributes attributes() {
    return root.attributes();
  }

  @Override
  public void read(long offset, long length, ByteSink sink) throws IOException {
    Objects.checkFromIndexSize(offset, length, size());
    if (length > 0 || size() == 0) {
      // A fault found after the last byte has gone could no longer be shown to the client.
      LastSliceHeld held = new LastSliceHeld(length, sink);
      new RangeRead(offset, offset + length, child -> true, held).send(root, 0, 0);
      held.release();
    }
  }

  /** Loads the blocks of a range, but walks a part that the file repeats only once. */
  void loadEachOnce(long offset, long length) throws IOException {
    if (length > 0) {
      new RangeRead(offset, offset + length, new HashSet<Cid>()::add, slice -> {}).send(root, 0, 0);
    }
  }

  @Override
  public void peek(int length, ByteSink sink) throws IOException {
    try {
      new DagFile(dag.local(), cid, root, expected).read(0, length, sink);
    } catch (GatewayException unreadable) {
      // What came before the first block that cannot be read is all that is at hand.
    }
  }

  /** The bytes from {@code from} up to {@code until}, on their way to a sink. */
  private final class RangeRead {
    private final long from;
    private final long until;

    /** Asked about each child that lies wholly in the range. One that it refuses is passed over. */
    private final Predicate<Cid> enter;

    private final ByteSink sink;

    /** Where reading will stop. A short read, as for sniffing, may come before the expected one. */
    private final long horizon;

    RangeRead(long from, long until, Predicate<Cid> enter, ByteSink sink) {
      this.from = from;
      this.until = until;
      this.enter = enter;
      this.sink = sink;
      long start = expected.start(size());
      this.horizon =
          from < start || expected.scope() == Selection.Scope.BLOCK
              ? until
              : Math.max(until, start + expected.length(size()));
    }

    /** Sends what lies in the range of a node that starts at {@code base}. */
    void send(FileNode node, long base, int depth) throws IOException {
      long skipped = Math.max(0, from - base);
      ByteBuffer own = node.data();
      if (skipped < own.limit()) {
        sink.write(own.limit((int) Math.min(until - base, own.limit())).position((int) skipped));
      }
      for (int i = node.firstChildFrom(skipped); i < node.children().size(); i++) {
        long start = base + node.childStart(i);
        long size = node.childSize(i);
        // A child that claims to be empty is loaded too, or one that is not would be dropped.
        if (start > until || (start == until && size > 0)) {
          return;
        }
        DagReader.requireDepth(depth + 1);
        Cid link = node.children().get(i);
        FileNode child =
            child(link, size, new FilePlan(dag, cid, root, Math.max(from, start), horizon));
        boolean whole = from <= start && start + size <= until;
        if (size > 0 && (!whole || enter.test(link))) {
          send(child, start, depth + 1);
        }
      }
    }
  }

  private FileNode child(Cid link, long statedSize, Plan plan) throws IOException {
    if (!(dag.node(dag.block(link, plan)) instanceof FileNode child)) {
      throw new GatewayException(
          Kind.MALFORMED, "a file links to " + link + ", which is not part of a file");
    }
    if (child.size() != statedSize) {
      throw new GatewayException(
          Kind.MALFORMED,
          "a file's blocksizes give "
              + statedSize
              + " bytes for "
              + link
              + ", which holds "
              + child.size());
    }
    return child;
  }

  private static final class LastSliceHeld implements ByteSink {
    private final ByteSink sink;
    private long left;
    private @Nullable ByteBuffer last;

    LastSliceHeld(long length, ByteSink sink) {
      this.left = length;
      this.sink = sink;
    }

    @Override
    public void write(ByteBuffer slice) throws IOException {
      left -= slice.remaining();
      if (left == 0) {
        last = slice;
      } else {
        sink.write(slice);
      }
    }

    void release() throws IOException {
      if (last != null) {
        sink.write(last);
      }
    }
  }
}
