package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.nio.LongBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A set of fingerprints whose size depends on untrusted content. It takes at most 43 bytes a key,
 * and moves to a temporary file when it is large or memory is short. It is for one thread.
 */
public final class FingerprintSet implements AutoCloseable {
  private static final int SLOT_BYTES = 2 * Long.BYTES;
  private static final int FIRST_BYTES = 16 * SLOT_BYTES;
  private static final int MAX_ON_HEAP = 1 << 20;
  private static final int MAX_KEYS = SpillFile.MAX_SIZE / SLOT_BYTES / 4 * 3;
  private static final LongBuffer NO_SLOTS = LongBuffer.allocate(0);

  private final RequestBudget.Hold memory = RequestBudget.newHold();
  private LongBuffer slots = NO_SLOTS;
  private @Nullable SpillFile file;
  private int size;

  public boolean isEmpty() {
    return size == 0;
  }

  public boolean contains(Fingerprint key) {
    return size > 0 && slots.get(find(key.high(), key.low() | 1) + 1) != 0;
  }

  /** Adds a key, and returns false if the set already had it. */
  public boolean add(Fingerprint key) throws IOException {
    if (size >= slots.capacity() / 8 * 3) {
      grow();
    }
    boolean added = put(key.high(), key.low() | 1); // A slot of zeros is empty.
    size += added ? 1 : 0;
    return added;
  }

  @Override
  public void close() {
    slots = NO_SLOTS;
    size = 0;
    memory.resize(0);
    if (file != null) {
      file.close();
      file = null;
    }
  }

  private boolean put(long high, long low) {
    int at = find(high, low);
    boolean empty = slots.get(at + 1) == 0;
    if (empty) {
      slots.put(at, high).put(at + 1, low);
    }

    return empty;
  }

  private int find(long high, long low) {
    int mask = slots.capacity() - 1;
    int at = (int) high * 2 & mask;
    while (slots.get(at + 1) != 0 && (slots.get(at) != high || slots.get(at + 1) != low)) {
      at = (at + 2) & mask;
    }
    return at;
  }

  private void grow() throws IOException {
    if (size >= MAX_KEYS) {
      throw new GatewayException(
          Kind.TOO_COSTLY,
          "the content is past the limit of " + MAX_KEYS + " blocks or entries in one response");
    }
    LongBuffer old = slots;
    SpillFile oldFile = file;
    allocate(Math.max(FIRST_BYTES, 2 * old.capacity() * Long.BYTES));
    for (int at = 0; at < old.capacity(); at += 2) {
      if (old.get(at + 1) != 0) {
        put(old.get(at), old.get(at + 1));
      }
    }
    if (oldFile != null) {
      oldFile.close();
    }
  }

  /**
   * Allocates the table: on the heap if it is small and memory is plentiful, and otherwise in a
   * temporary file. If the file cannot be made, as on a full disk, this waits for heap after all.
   */
  private void allocate(int bytes) throws IOException {
    if (bytes > MAX_ON_HEAP || !memory.tryResize(bytes, 50)) {
      try {
        RequestBudget.pause();
        file = new SpillFile(bytes);
        slots = file.bytes().asLongBuffer();
        memory.resize(0);
        return;
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        memory.resize(bytes);
      }
    }
    file = null;
    slots = LongBuffer.allocate(bytes / Long.BYTES);
  }
}
