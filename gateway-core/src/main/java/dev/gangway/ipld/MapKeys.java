package dev.gangway.ipld;

import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.util.Arrays;

/**
 * Detects duplicate keys in a map. It keeps an eight-byte hash for each key of the maps that are
 * still being parsed, where a set of strings would take about a hundred bytes a key.
 */
final class MapKeys {
  private long[] hashes = new long[16];
  private int count;
  private long charactersLeft;

  /**
   * Limits the total length of the keys in proportion to the block's size. CBOR can refer back to
   * an earlier string, so a small block could otherwise hold a vast amount of key text.
   */
  MapKeys(int blockSize) {
    this.charactersLeft = 1024 + 32L * blockSize;
  }

  /** Starts a map. Pass the result to {@link #close} when the map ends. */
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
