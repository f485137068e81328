package dev.gangway.ipld;

import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.util.Arrays;

/**
 * Finds a key that a map has twice. It keeps eight bytes for each key of the maps that are open,
 * where a set of strings would keep a hundred.
 */
final class MapKeys {
  private long[] hashes = new long[16];
  private int count;
  private long charactersLeft;

  /** CBOR can refer to an earlier string, so a block's size alone does not bound its keys. */
  MapKeys(int blockSize) {
    this.charactersLeft = 1024 + 32L * blockSize;
  }

  /** Starts a map. The result is for {@link #close}. */
  int open() {
    return count;
  }

  void add(String key) throws IOException {
    charactersLeft -= key.length();
    if (charactersLeft < 0) {
      throw new IOException("its keys are more than 32 times as long as the block");
    }
    if (count == hashes.length) {
      hashes = Arrays.copyOf(hashes, count + count / 2);
    }
    hashes[count++] = Fingerprint.of(Utf8.encode(key)).high();
  }

  void close(int first) throws IOException {
    Arrays.sort(hashes, first, count);
    for (int i = first + 1; i < count; i++) {
      if (hashes[i] == hashes[i - 1]) {
        throw new IOException("a map has a duplicate key");
      }
    }
    count = first;
  }
}
