package dev.gangway.dag;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.cid.Cid;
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
  private final FileNode root;

  /** Asked about each child that lies wholly in a read. A child that it refuses is passed over. */
  private final Predicate<Cid> enter;

  DagFile(DagReader dag, FileNode root) {
    this(dag, root, child -> true);
  }

  private DagFile(DagReader dag, FileNode root, Predicate<Cid> enter) {
    this.enter = enter;
    this.dag = dag;
    this.root = root;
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
      read(root, offset, offset + length, 0, held);
      held.release();
    }
  }

  /** Loads the blocks of a range, but walks a part that the file repeats only once. */
  void loadEachOnce(long offset, long length) throws IOException {
    if (length > 0) {
      new DagFile(dag, root, new HashSet<Cid>()::add)
          .read(root, offset, offset + length, 0, slice -> {});
    }
  }

  @Override
  public void peek(int length, ByteSink sink) throws IOException {
    try {
      new DagFile(dag.local(), root).read(0, length, sink);
    } catch (GatewayException unreadable) {
      // What came before the first block that cannot be read is all that is at hand.
    }
  }

  /** Sends the node's bytes from {@code from} up to {@code until}, both counted from its start. */
  private void read(FileNode node, long from, long until, int depth, ByteSink sink)
      throws IOException {
    ByteBuffer own = node.data();
    if (from < own.limit()) {
      sink.write(own.limit((int) Math.min(until, own.limit())).position((int) from));
    }
    for (int i = node.firstChildFrom(from); i < node.children().size(); i++) {
      long start = node.childStart(i);
      long size = node.childSize(i);
      // A child that claims to be empty is loaded too, or one that is not would be silently
      // dropped.
      if (start > until || (start == until && size > 0)) {
        return;
      }
      DagReader.requireDepth(depth + 1);
      Cid cid = node.children().get(i);
      FileNode child = child(cid, size);
      boolean whole = from <= start && start + size <= until;
      if (size > 0 && (!whole || enter.test(cid))) {
        read(child, Math.max(0, from - start), Math.min(size, until - start), depth + 1, sink);
      }
    }
  }

  private FileNode child(Cid cid, long statedSize) throws IOException {
    if (!(dag.node(dag.block(cid)) instanceof FileNode child)) {
      throw new GatewayException(
          Kind.MALFORMED, "a file links to " + cid + ", which is not part of a file");
    }
    if (child.size() != statedSize) {
      throw new GatewayException(
          Kind.MALFORMED,
          "a file's blocksizes give "
              + statedSize
              + " bytes for "
              + cid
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
