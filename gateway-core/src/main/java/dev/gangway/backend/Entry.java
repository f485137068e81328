package dev.gangway.backend;

import dev.gangway.block.Block;
import dev.gangway.failure.GatewayException;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/** What a path leads to. Describing an entry reads nothing more; its content is read on demand. */
public sealed interface Entry {
  non-sealed interface File extends Entry {
    long size();

    default Attributes attributes() {
      return Attributes.NONE;
    }

    /**
     * Sends exactly {@code length} bytes from {@code offset}, or fails. The range must lie within
     * the file.
     */
    void read(long offset, long length, ByteSink sink) throws IOException;

    /**
     * Sends as many of the first {@code length} bytes as can be read locally, without asking the
     * network.
     */
    default void peek(int length, ByteSink sink) throws IOException {
      read(0, length, sink);
    }

    /**
     * Returns a block's bytes as a file. A read fails if the mapped file that holds the block is
     * truncated meanwhile; see {@link Block#requireIntact}.
     */
    static File ofBlock(Block block) {
      File bytes = of(block.data());
      return new File() {
        @Override
        public long size() {
          return block.size();
        }

        @Override
        public void read(long offset, long length, ByteSink sink) throws IOException {
          bytes.read(offset, length, sink);
          block.requireIntact();
        }
      };
    }

    /** Returns a file of bytes that are in memory. */
    static File of(ByteBuffer content) {
      ByteBuffer bytes = content.slice();
      return new File() {
        @Override
        public long size() {
          return bytes.limit();
        }

        @Override
        public void read(long offset, long length, ByteSink sink) throws IOException {
          sink.write(bytes.slice((int) offset, (int) length));
        }
      };
    }
  }

  non-sealed interface Directory extends Entry {
    default Attributes attributes() {
      return Attributes.NONE;
    }

    /** Lists the entries in their stored order, reading none of their blocks. */
    Cursor list() throws IOException;

    /**
     * Lists the entries that come after {@code name}.
     *
     * @throws GatewayException {@code BAD_REQUEST} if no entry has that name
     */
    Cursor listAfter(String name) throws IOException;

    /** Opens one of this directory's entries. */
    Entry open(DirectoryEntry entry) throws IOException;

    @FunctionalInterface
    interface Cursor {
      /** Returns the next entry, or nothing at the end. */
      Optional<DirectoryEntry> next() throws IOException;
    }
  }

  record Symlink(String target, Attributes attributes) implements Entry {}

  /** A block that is not UnixFS, such as dag-cbor. */
  record Document(Block block) implements Entry {}
}
