package dev.gangway.p2p.dht;

import com.google.protobuf.ByteString;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.p2p.identity.AddressText;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.remote.PeerRecord;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A peer as the DHT names it. Its addresses stay in their binary form, since most contacts are
 * never dialled, and parsed ones take twenty times the memory.
 *
 * @param addresses the address fields of a protobuf {@code Peer} message
 * @param trust the trust of the server that named the peer
 */
record Contact(PeerId id, ByteString addresses, Trust trust) {
  /** Room for a peer's direct addresses, or for those through two relays. */
  private static final int MAX_ADDRESS_BYTES = 320;

  /** The most heap that a decoded contact takes. */
  static final int BYTES = MAX_ADDRESS_BYTES + 280;

  private static final int ADDRESS = 2;

  /** How a contact can be dialled, in order from the likeliest to answer. */
  enum Reach {
    DIRECT,
    UNKNOWN,
    RELAYED
  }

  static Contact of(PeerAddress peer) {
    return new Contact(
        peer.id(),
        pack(
            peer.addresses().stream()
                .map(address -> ByteBuffer.wrap(WireAddresses.encode(address)))
                .toList(),
            Integer.MAX_VALUE),
        peer.trust());
  }

  /**
   * Reads a {@code Peer} message, and keeps the addresses that may be of use to us. Returns nothing
   * if it has no valid ID.
   */
  static Optional<Contact> decode(ByteBuffer message, Trust trust) throws IOException {
    byte[] id = new byte[0];
    List<ByteBuffer> direct = new ArrayList<>();
    List<ByteBuffer> relayed = new ArrayList<>();
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      switch (in.field()) {
        case 1 -> id = Bytes.copyOf(in.bytes());
        case ADDRESS -> {
          ByteBuffer address = in.bytes();
          Set<Protocol> protocols = WireAddresses.protocolsOf(address);
          if (!protocols.isEmpty()) {
            (protocols.contains(Protocol.P2P_CIRCUIT) ? relayed : direct).add(address);
          }
        }
        default -> in.skip();
      }
    }
    direct.addAll(relayed);
    if (trust == Trust.STRANGER
        && direct.stream().mapToInt(address -> address.remaining() + 3).sum() > MAX_ADDRESS_BYTES) {
      direct.sort(Comparator.comparing(Contact::isPrivate));
    }
    try {
      return Optional.of(
          new Contact(new PeerId(Multihash.decode(id)), pack(direct, MAX_ADDRESS_BYTES), trust));
    } catch (IllegalArgumentException noId) {
      return Optional.empty();
    }
  }

  /**
   * Reads a {@code Peer} message with all its addresses, for a client that may dial what we cannot.
   */
  static Optional<PeerRecord> recordOf(ByteBuffer message) throws IOException {
    List<String> addresses = new ArrayList<>();
    for (ProtoReader in = new ProtoReader(message.slice()); in.next(); ) {
      if (in.field() == ADDRESS) {
        AddressText.of(in.bytes()).ifPresent(addresses::add);
      } else {
        in.skip();
      }
    }
    return decode(message, Trust.NEIGHBOUR)
        .map(peer -> new PeerRecord(peer.id().toString(), addresses, List.of()));
  }

  byte[] encode() {
    return ByteString.copyFrom(new ProtoWriter().bytes(1, id.multihash().toBytes()).toBytes())
        .concat(addresses)
        .toByteArray();
  }

  /** Adds what another server says of the same peer, as far as there is room. */
  Contact and(Contact other) {
    return trust != other.trust || addresses.equals(other.addresses)
        ? this
        : new Contact(
            id,
            pack(
                Stream.concat(unpack().stream(), other.unpack().stream()).distinct().toList(),
                Math.max(addresses.size(), MAX_ADDRESS_BYTES)),
            trust);
  }

  Reach reach() {
    return addresses.isEmpty()
        ? Reach.UNKNOWN
        : unpack().stream()
                .allMatch(
                    address -> WireAddresses.protocolsOf(address).contains(Protocol.P2P_CIRCUIT))
            ? Reach.RELAYED
            : Reach.DIRECT;
  }

  boolean speaksHttp() {
    return unpack().stream()
        .map(WireAddresses::protocolsOf)
        .anyMatch(
            protocols -> protocols.contains(Protocol.HTTP) || protocols.contains(Protocol.HTTPS));
  }

  List<Multiaddr> multiaddrs() {
    return unpack().stream().flatMap(address -> WireAddresses.decode(address).stream()).toList();
  }

  PeerRecord toRecord() {
    return new PeerRecord(
        id.toString(), multiaddrs().stream().map(Multiaddr::toString).toList(), List.of());
  }

  PeerAddress toPeerAddress() {
    return new PeerAddress(id, multiaddrs(), trust);
  }

  private static boolean isPrivate(ByteBuffer address) {
    int size =
        address.get(0) == Protocol.IP4.code() ? 4 : address.get(0) == Protocol.IP6.code() ? 16 : 0;
    try {
      return size > 0
          && PrivateAddresses.contains(
              InetAddress.getByAddress(Bytes.copyOf(address.slice(1, size))));
    } catch (UnknownHostException e) {
      throw new AssertionError("its length has been checked", e);
    }
  }

  private static ByteString pack(List<ByteBuffer> addresses, int limit) {
    ProtoWriter packed = new ProtoWriter();
    int size = 0;
    for (ByteBuffer address : addresses) {
      if (size + address.remaining() + 3 <= limit) {
        size += address.remaining() + 3;
        packed.bytes(ADDRESS, address);
      }
    }
    return ByteString.copyFrom(packed.toBytes());
  }

  private List<ByteBuffer> unpack() {
    List<ByteBuffer> all = new ArrayList<>();
    try {
      for (ProtoReader in = new ProtoReader(addresses.asReadOnlyByteBuffer()); in.next(); ) {
        all.add(in.bytes());
      }
    } catch (IOException e) {
      throw new AssertionError("we packed them", e);
    }
    return all;
  }
}
