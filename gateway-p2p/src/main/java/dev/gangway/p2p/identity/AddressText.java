package dev.gangway.p2p.identity;

import dev.gangway.cid.Multibase;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.net.UnknownHostException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * Writes binary multiaddrs as text, including those of transports that this gateway cannot dial.
 */
public final class AddressText {
  private static final int LENGTH_PREFIXED = -1;

  /** A protocol of the multiaddr registry that {@link Multiaddr} does not have. */
  private record Foreign(String name, int valueSize, Function<byte[], String> valueText) {
    Foreign(String name) {
      this(name, 0, value -> "");
    }
  }

  private static final Map<Long, Foreign> FOREIGN =
      Map.ofEntries(
          Map.entry(33L, new Foreign("dccp", 2, value -> port(value, 0))),
          Map.entry(
              42L,
              new Foreign("ip6zone", LENGTH_PREFIXED, value -> Percent.encode(Utf8.decode(value)))),
          Map.entry(132L, new Foreign("sctp", 2, value -> port(value, 0))),
          Map.entry(276L, new Foreign("p2p-webrtc-direct")),
          Map.entry(280L, new Foreign("webrtc-direct")),
          Map.entry(281L, new Foreign("webrtc")),
          Map.entry(301L, new Foreign("udt")),
          Map.entry(302L, new Foreign("utp")),
          Map.entry(
              445L,
              new Foreign(
                  "onion3", 37, value -> base32(Arrays.copyOf(value, 35)) + ":" + port(value, 35))),
          Map.entry(447L, new Foreign("garlic32", LENGTH_PREFIXED, AddressText::base32)),
          Map.entry(454L, new Foreign("noise")),
          Map.entry(460L, new Foreign("quic")),
          Map.entry(465L, new Foreign("webtransport")),
          Map.entry(466L, new Foreign("certhash", LENGTH_PREFIXED, Multibase.BASE64_URL::encode)));

  private AddressText() {}

  /** Returns nothing for an address that is malformed, or has a protocol whose form is unknown. */
  public static Optional<String> of(ByteBuffer address) {
    StringBuilder text = new StringBuilder();
    try {
      for (ByteBuffer in = address.slice();
          in.hasRemaining() && in.limit() <= WireAddresses.MAX_BYTES; ) {
        Foreign foreign = FOREIGN.get(Varint.read(in.mark()));
        text.append(
            foreign == null ? WireAddresses.readPart(in.reset()).toString() : read(foreign, in));
      }
    } catch (IllegalArgumentException | BufferUnderflowException | UnknownHostException malformed) {
      return Optional.empty();
    }
    return text.isEmpty() ? Optional.empty() : Optional.of(text.toString());
  }

  private static String read(Foreign protocol, ByteBuffer in) {
    byte[] value = WireAddresses.readValue(protocol.valueSize(), in);
    return "/"
        + protocol.name()
        + (protocol.valueSize() == 0 ? "" : "/" + protocol.valueText().apply(value));
  }

  private static String port(byte[] value, int offset) {
    return Integer.toString(ByteBuffer.wrap(value).getChar(offset));
  }

  private static String base32(byte[] value) {
    return Multibase.BASE32.encode(value).substring(1);
  }
}
