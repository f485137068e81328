package dev.gangway.servlet.internal.render;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;

/**
 * The codings that the gateway can make. They use at most half the cores, and nobody waits for one.
 */
public final class Encoders {
  /** Less would not get smaller by more than its further headers. */
  static final int MIN_SIZE = 256;

  static final int MAX_SIZE = 4 << 20;

  /** Compression leaves the rest of the responses' memory to those who cannot do without. */
  static final int MOST_OF_THE_SHARE = 70;

  /** As {@code ContentEncoder}, which lies above this package. */
  public interface Encoder {
    byte[] encode(byte[] content) throws IOException;
  }

  private final Map<String, Encoder> byCoding;
  private final Semaphore cores =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() / 2));

  Encoders(Map<String, Encoder> byCoding) {
    this.byCoding = byCoding;
  }

  boolean has(String coding) {
    return byCoding.containsKey(coding);
  }

  /** Whether it is worth gathering content for {@link #tryEncode} now. */
  boolean hasFreeCore() {
    return cores.availablePermits() > 0;
  }

  /** Returns nothing if no core is free. */
  Optional<byte[]> tryEncode(String coding, byte[] content) throws IOException {
    if (!cores.tryAcquire()) {
      return Optional.empty();
    }
    try {
      return Optional.of(requireNonNull(byCoding.get(coding)).encode(content));
    } finally {
      cores.release();
    }
  }
}
