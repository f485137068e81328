package dev.gangway.p2p.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One side of multistream-select, with no I/O of its own. The dialler proposes in order, and the
 * listener picks.
 */
public final class Multistream {
  static final int MAX_MESSAGE = 1024;
  private static final String HEADER = "/multistream/1.0.0";
  private static final String NO = "na";
  private static final int MAX_PROPOSALS = 16;

  private final boolean dialler;
  private final List<String> protocols;
  private boolean greeted;
  private int proposals;
  private @Nullable String agreed;

  /** The peer speaks none of the protocols that were proposed. */
  public static final class Refused extends IOException {
    private static final long serialVersionUID = 1L;

    Refused(List<String> protocols) {
      super("it does not speak " + String.join(" or ", protocols));
    }
  }

  Multistream(boolean dialler, List<String> protocols) {
    this.dialler = dialler;
    this.protocols = protocols;
  }

  /** Agrees on one of the protocols for a stream. */
  public static CompletableFuture<String> select(
      Substream stream, boolean dialler, List<String> protocols) {
    Multistream side = new Multistream(dialler, protocols);
    var unused = stream.send(side.opening());
    return side.follow(stream);
  }

  /**
   * Proposes one protocol, and lets the caller go on with no round trip. If the peer refuses, the
   * first read fails.
   */
  public static void selectLazily(Substream stream, String protocol) {
    stream.expect(lines(HEADER, protocol), () -> new Refused(List.of(protocol)));
    var unused = stream.send(lines(HEADER, protocol));
  }

  /**
   * Answers the peer's messages until a protocol is agreed. A failed write is ignored, since the
   * peer may have sent its whole request and stopped reading.
   */
  private CompletableFuture<String> follow(Substream stream) {
    return VarintFraming.next(stream, MAX_MESSAGE)
        .thenCompose(
            Futures.checked(
                message -> {
                  var unused = stream.send(answer(Bytes.copyOf(message)));
                  return agreed()
                      .map(CompletableFuture::completedFuture)
                      .orElseGet(() -> follow(stream));
                }));
  }

  ByteBuffer opening() {
    return dialler ? lines(HEADER, protocols.get(0)) : lines(HEADER);
  }

  Optional<String> agreed() {
    return Optional.ofNullable(agreed);
  }

  /** Takes the peer's next message, and returns what to send, which may be nothing. */
  ByteBuffer answer(byte[] message) throws IOException {
    String line = new String(message, UTF_8);
    if (!line.endsWith("\n")
        || (!greeted && !line.equals(HEADER + "\n"))
        || proposals >= MAX_PROPOSALS) {
      throw new ProtocolException("it does not follow multistream-select");
    }
    if (!greeted) {
      greeted = true;
      return lines();
    }
    String protocol = line.substring(0, line.length() - 1);
    agreed =
        (dialler ? protocol.equals(protocols.get(proposals)) : protocols.contains(protocol))
            ? protocol
            : null;
    proposals++;
    if (!dialler) {
      return lines(requireNonNullElse(agreed, NO));
    }
    if (agreed == null && proposals == protocols.size()) {
      throw new Refused(protocols);
    }
    return agreed == null ? lines(protocols.get(proposals)) : lines();
  }

  private static ByteBuffer lines(String... lines) {
    ByteBuffer out =
        ByteBuffer.allocate(Stream.of(lines).mapToInt(line -> line.length() + 3).sum());
    for (String line : lines) {
      out.put(VarintFraming.varints(line.length() + 1L)).put((line + "\n").getBytes(US_ASCII));
    }
    return out.flip();
  }
}
