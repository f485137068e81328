package dev.gangway.servlet.internal.render;

import static java.util.Objects.requireNonNull;

import dev.gangway.servlet.internal.http.AcceptEncoding;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;

/**
 * The codings that the gateway can make. Compression uses at most half the cores, and a response
 * that finds none free is sent uncompressed.
 */
public final class Encoders {
  /**
   * The usual codings, most preferred first. A site's precompressed siblings are served in any of
   * them, even if the gateway has no encoder for that coding.
   */
  private static final List<String> KNOWN = List.of("br", "zstd", "gzip");

  static final int MAX_SIZE = 4 << 20;

  /**
   * Compression may fill the responses' memory share up to this percentage. The rest is left for
   * responses that cannot be sent without memory.
   */
  static final int MOST_OF_THE_SHARE = 70;

  /** The same operation as {@code ContentEncoder}, whose package this one must not depend on. */
  public interface Encoder {
    byte[] encode(byte[] content) throws IOException;
  }

  private final Map<String, Encoder> byCoding;
  private final List<String> codings;
  private final Semaphore cores =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() / 2));

  Encoders(Map<String, Encoder> byCoding) {
    this.byCoding = byCoding;
    this.codings =
        Stream.concat(KNOWN.stream(), byCoding.keySet().stream().sorted()).distinct().toList();
  }

  /**
   * Returns the codings that the client takes, as {@link AcceptEncoding#rank} does, and adds {@code
   * Accept-Encoding} to the {@code Vary} of {@code head}. With no encoder, the result is empty and
   * the head is left alone.
   */
  List<List<String>> negotiate(Exchange exchange, ResponseHead head) {
    if (isEmpty()) {
      return List.of();
    }
    head.header("Vary", "Accept, " + AcceptEncoding.NAME);
    return AcceptEncoding.rank(AcceptEncoding.of(exchange::header), codings);
  }

  boolean isEmpty() {
    return byCoding.isEmpty();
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
