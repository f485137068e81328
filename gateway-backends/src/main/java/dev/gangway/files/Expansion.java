package dev.gangway.files;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Limits how much larger a tree on the disk gets than its DAG. A DAG can link to the same few
 * blocks any number of times, and so could fill the disk. It is for one thread.
 */
final class Expansion implements AutoCloseable {
  /**
   * The bytes that a repeated file or folder counts for. Creating one takes about as long as
   * writing this much.
   */
  private static final int ENTRY_BYTES = 32 << 10;

  private static final int REPEATS_PER_ENTRY = 4;
  private static final int SAMPLE_BYTES = 64;

  private final long limit;
  private final FingerprintSet seen = new FingerprintSet();
  private long freeRepeats;
  private long repeated;

  Expansion(long limit) {
    this.limit = limit;
  }

  /**
   * Counts an entry against the limit if one with the same name and CID has been created before.
   * Real trees have some repeats, so each new entry earns a few free ones.
   */
  void create(DirectoryEntry entry) throws IOException {
    if (seen.add(Fingerprint.of(entry.cid().toBytes()).and(Utf8.encode(entry.name())))) {
      freeRepeats += REPEATS_PER_ENTRY;
    } else if (freeRepeats > 0) {
      freeRepeats--;
    } else {
      add(ENTRY_BYTES);
    }
  }

  /**
   * Counts a block's bytes against the limit if they have been written before. Repeats are
   * recognised by a checksum and the first bytes, which is far quicker than a hash.
   */
  void write(ByteBuffer slice) throws IOException {
    CRC32C checksum = new CRC32C();
    checksum.update(slice.duplicate());
    ByteBuffer key =
        ByteBuffer.allocate(2 * Long.BYTES + SAMPLE_BYTES)
            .putLong(checksum.getValue())
            .putLong(slice.remaining())
            .put(slice.slice(slice.position(), Math.min(SAMPLE_BYTES, slice.remaining())));
    if (!seen.add(Fingerprint.of(key.array()))) {
      add(Math.max(slice.remaining(), ENTRY_BYTES / 32));
    }
  }

  @Override
  public void close() {
    seen.close();
  }

  private void add(long bytes) {
    repeated += bytes;
    if (repeated > limit) {
      throw new GatewayException(
          Kind.TOO_COSTLY,
          "the content repeats its blocks so often that it expands by more than the limit of "
              + Bytes.readableSize(limit)
              + "; if you trust it, raise that with --max-expansion");
    }
  }
}
