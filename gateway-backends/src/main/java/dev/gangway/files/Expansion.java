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
 * Counts how far a tree on the disk outgrows its DAG, in which a few blocks can be linked to any
 * number of times. It is for one thread.
 */
final class Expansion implements AutoCloseable {
  /** What a repeated file or folder counts for. Making one takes as long as writing this much. */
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
   * Counts an entry if one of that name and CID has been made before. Real trees repeat some, so
   * each new entry pays for a few repeats.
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
   * Counts a block's bytes if they have been written before. A checksum and a sample tell, as that
   * is far quicker than a hash.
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
