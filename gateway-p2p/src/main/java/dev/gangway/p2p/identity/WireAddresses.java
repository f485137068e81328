package dev.gangway.p2p.identity;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Part;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.net.Subnet;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Multiaddrs in their binary form, and as socket addresses. */
public final class WireAddresses {
  private static final int MAX_BYTES = 1024;

  private WireAddresses() {}

  /** Returns nothing for one that is malformed, or has a protocol that we do not know. */
  public static Optional<Multiaddr> decode(ByteBuffer bytes) {
    try {
      List<Part> parts = new ArrayList<>();
      for (ByteBuffer in = bytes.slice(); in.hasRemaining() && in.limit() <= MAX_BYTES; ) {
        long code = Varint.read(in);
        Protocol protocol =
            Stream.of(Protocol.values())
                .filter(known -> known.code() == code)
                .findFirst()
                .orElseThrow(IllegalArgumentException::new);
        parts.add(new Part(protocol, readValue(protocol, in)));
      }
      return Optional.of(new Multiaddr(parts));
    } catch (IllegalArgumentException | BufferUnderflowException | UnknownHostException e) {
      return Optional.empty();
    }
  }

  public static byte[] encode(InetSocketAddress address) {
    byte[] host = address.getAddress().getAddress();
    return ByteBuffer.allocate(host.length + 4)
        .put((byte) protocolOf(address).code())
        .put(host)
        .put((byte) Protocol.TCP.code())
        .putShort((short) address.getPort())
        .array();
  }

  public static Multiaddr of(InetSocketAddress address) {
    return decode(ByteBuffer.wrap(encode(address))).orElseThrow();
  }

  /** Parses an address to listen on. Throws {@link IllegalArgumentException}. */
  public static InetSocketAddress parseListening(String text) {
    List<Part> parts = Multiaddr.parse(text).parts();
    Optional<InetAddress> host = Subnet.parseAddress(parts.get(0).value());
    if (parts.size() != 2 || host.isEmpty() || parts.get(1).protocol() != Protocol.TCP) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not of the form /ip4/0.0.0.0/tcp/4001 or /ip6/::/tcp/4001");
    }
    return new InetSocketAddress(host.get(), Integer.parseInt(parts.get(1).value()));
  }

  private static Protocol protocolOf(InetSocketAddress address) {
    return address.getAddress() instanceof Inet4Address ? Protocol.IP4 : Protocol.IP6;
  }

  private static String readValue(Protocol protocol, ByteBuffer in) throws UnknownHostException {
    return switch (protocol) {
      case IP4 -> InetAddress.getByAddress(take(in, 4)).getHostAddress();
      case IP6 -> InetAddress.getByAddress(take(in, 16)).getHostAddress();
      case TCP -> Integer.toString(Short.toUnsignedInt(in.getShort()));
      case DNS, DNS4, DNS6, DNSADDR, SNI -> Utf8.decode(take(in, Varint.read(in)));
      case P2P -> new PeerId(Multihash.decode(take(in, Varint.read(in)))).toString();
      case HTTP_PATH -> Percent.encode(Utf8.decode(take(in, Varint.read(in))));
      case HTTPS, TLS, HTTP -> "";
    };
  }

  private static byte[] take(ByteBuffer in, long count) {
    byte[] bytes = new byte[(int) Math.min(count, MAX_BYTES)];
    in.get(bytes);
    return bytes;
  }
}
