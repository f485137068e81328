package dev.gangway.p2p.identity;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Part;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.net.Subnet;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Multiaddrs in their binary form. */
public final class WireAddresses {
  static final int MAX_BYTES = 1024;
  private static final List<Protocol> PROTOCOLS = List.of(Protocol.values());

  private WireAddresses() {}

  /** Returns nothing for an address that is malformed, or has a protocol that we do not know. */
  public static Optional<Multiaddr> decode(ByteBuffer bytes) {
    try {
      List<Part> parts = new ArrayList<>();
      for (ByteBuffer in = bytes.slice(); in.hasRemaining() && in.limit() <= MAX_BYTES; ) {
        parts.add(readPart(in));
      }
      return Optional.of(new Multiaddr(parts));
    } catch (IllegalArgumentException | BufferUnderflowException | UnknownHostException e) {
      return Optional.empty();
    }
  }

  /**
   * Decodes up to {@code limit} addresses from a repeated field of a protobuf message, and skips
   * any that cannot be decoded.
   */
  public static List<Multiaddr> decodeAll(ByteBuffer message, int field, int limit)
      throws IOException {
    List<Multiaddr> addresses = new ArrayList<>();
    for (ProtoReader in = new ProtoReader(message); addresses.size() < limit && in.next(); ) {
      if (in.field() == field) {
        decode(in.bytes()).ifPresent(addresses::add);
      } else {
        in.skip();
      }
    }
    return addresses;
  }

  /**
   * Returns an address's protocols, or an empty set if the address is malformed or has an unknown
   * protocol. This is far quicker than {@link #decode}.
   */
  public static Set<Protocol> protocolsOf(ByteBuffer bytes) {
    Set<Protocol> protocols = EnumSet.noneOf(Protocol.class);
    try {
      for (ByteBuffer in = bytes.slice(); in.hasRemaining() && in.limit() <= MAX_BYTES; ) {
        Protocol protocol = readProtocol(in);
        protocols.add(protocol);
        readValue(sizeOf(protocol), in);
      }
      return protocols;
    } catch (IllegalArgumentException | BufferUnderflowException e) {
      return Set.of();
    }
  }

  public static byte[] encode(Multiaddr address) {
    ByteBuffer out = ByteBuffer.allocate(address.toString().length() + 24 * address.parts().size());
    for (Part part : address.parts()) {
      byte[] value = toBytes(part);
      Varint.write(out, part.protocol().code());
      if (sizeOf(part.protocol()) < 0) {
        Varint.write(out, value.length);
      }
      out.put(value);
    }
    return Bytes.copyOf(out.flip());
  }

  /**
   * Throws {@link IllegalArgumentException} or {@link BufferUnderflowException} if the part is
   * malformed.
   */
  static Part readPart(ByteBuffer in) throws UnknownHostException {
    Protocol protocol = readProtocol(in);
    return new Part(protocol, toText(protocol, readValue(sizeOf(protocol), in)));
  }

  private static Protocol readProtocol(ByteBuffer in) {
    long code = Varint.read(in);
    for (Protocol known : PROTOCOLS) {
      if (known.code() == code) {
        return known;
      }
    }
    throw new IllegalArgumentException("the protocol is unknown");
  }

  /** Returns the size in bytes of a protocol's value, or -1 if the value is length-prefixed. */
  private static int sizeOf(Protocol protocol) {
    return switch (protocol) {
      case IP4 -> 4;
      case IP6 -> 16;
      case TCP, UDP -> 2;
      default -> protocol.takesValue() ? -1 : 0;
    };
  }

  /**
   * Reads a value of {@code size} bytes, or if that is negative, one that starts with its length.
   */
  static byte[] readValue(int size, ByteBuffer in) {
    byte[] value = new byte[size < 0 ? (int) Math.min(Varint.read(in), MAX_BYTES) : size];
    in.get(value);
    return value;
  }

  private static String toText(Protocol protocol, byte[] value) throws UnknownHostException {
    return switch (protocol) {
      case IP4, IP6 -> InetAddress.getByAddress(value).getHostAddress();
      case TCP, UDP -> Integer.toString(ByteBuffer.wrap(value).getChar());
      case P2P -> new PeerId(Multihash.decode(value)).toString();
      case HTTP_PATH -> Percent.encode(Utf8.decode(value));
      default -> Utf8.decode(value);
    };
  }

  private static byte[] toBytes(Part part) {
    return switch (part.protocol()) {
      case IP4, IP6 -> {
        byte[] host = Subnet.parseAddress(part.value()).orElseThrow().getAddress();
        // Java parses an IPv4-mapped IPv6 address to four bytes, so the prefix is put back.
        yield host.length == sizeOf(part.protocol())
            ? host
            : ByteBuffer.allocate(16).putInt(8, 0xffff).put(12, host).array();
      }
      case TCP, UDP ->
          ByteBuffer.allocate(2).putShort((short) Integer.parseInt(part.value())).array();
      case P2P -> PeerId.parse(part.value()).multihash().toBytes();
      case HTTP_PATH -> Utf8.encode(Percent.decode(part.value()));
      default -> Utf8.encode(part.value());
    };
  }
}
