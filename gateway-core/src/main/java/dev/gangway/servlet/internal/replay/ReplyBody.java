package dev.gangway.servlet.internal.replay;

import dev.gangway.backend.Backend;
import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.http.OutputBufferPool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * The body of a recorded response. A file's bytes are not copied: its blocks are looked up for each
 * replay, so the cache keeps no pack file mapped and serves nothing that has been taken down.
 */
public sealed interface ReplyBody {
  /** A UnixFS file, or if {@code raw} the block itself. */
  record Content(Cid cid, long size, boolean raw) implements ReplyBody {
    /** Returns the content as a file that is opened only when it is read. */
    public Entry.File in(Backend backend) {
      return new Entry.File() {
        @Override
        public long size() {
          return size;
        }

        @Override
        public void read(long offset, long length, ByteSink sink) throws IOException {
          if (raw || cid.codec() == Multicodec.RAW) {
            Entry.File.ofBlock(backend.block(cid)).read(offset, length, sink);
            return;
          }
          try (Opened<Entry> file = backend.open(ImmutablePath.of(cid), Selection.ENTITY)) {
            ((Entry.File) file.content()).read(offset, length, sink);
          }
        }
      };
    }
  }

  /**
   * The bytes of a generated page or a compressed file. While they are being sent they are also
   * charged to the responses' memory share, since the cache may evict them meanwhile.
   */
  final class Page implements ReplyBody {
    private static final int MOST_OF_THE_SHARE = 50;

    private final List<byte[]> pieces;
    private final long size;
    private final Reservation memory = MemoryShare.RESPONSES.pool().open(0);
    private int readers;

    Page(List<byte[]> pieces) {
      this.pieces = List.copyOf(pieces);
      this.size = pieces.stream().mapToLong(piece -> piece.length).sum();
    }

    public static Page of(byte[] bytes) {
      List<byte[]> pieces = new ArrayList<>();
      for (int at = 0; at < bytes.length; at += OutputBufferPool.LARGE) {
        pieces.add(
            Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + OutputBufferPool.LARGE)));
      }
      return new Page(pieces);
    }

    public Entry.File asFile() {
      return new Entry.File() {
        @Override
        public long size() {
          return size;
        }

        @Override
        public void read(long offset, long length, ByteSink sink) throws IOException {
          long start = 0;
          for (byte[] piece : pieces) {
            long from = Math.max(0, offset - start);
            long to = Math.min(piece.length, offset + length - start);
            if (from < to) {
              sink.write(ByteBuffer.wrap(piece, (int) from, (int) (to - from)).asReadOnlyBuffer());
            }
            start += piece.length;
          }
        }
      };
    }

    public long size() {
      return size;
    }

    /**
     * Starts a read and returns the pieces, or returns nothing if the responses' memory share has
     * no room for the page. A caller that gets the pieces must call {@link #leave} afterwards.
     */
    public synchronized Optional<Iterator<byte[]>> enter() {
      if (!memory.tryResize(size, MOST_OF_THE_SHARE)) {
        return Optional.empty();
      }
      readers++;
      return Optional.of(pieces.iterator());
    }

    public synchronized void leave() {
      if (--readers == 0) {
        memory.close();
      }
    }
  }
}
