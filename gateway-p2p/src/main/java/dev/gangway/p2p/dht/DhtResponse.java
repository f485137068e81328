package dev.gangway.p2p.dht;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.web.Trust;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What a DHT server answers: peers that are closer to the key, and what it holds under it. */
record DhtResponse(
    List<Contact> closer, List<Contact> providers, Optional<ByteBuffer> value, Trust trust) {
  static final int GET_VALUE = 1;
  static final int GET_PROVIDERS = 3;
  static final int FIND_NODE = 4;

  private static final int MAX_MESSAGE = 512 << 10;

  /** The number of queries at once bounds what replies of this size take. */
  private static final int USUAL_MESSAGE = 16 << 10;

  private static final int MAX_PROVIDERS = 50;
  private static final int MAX_ADDRESSES = 64;

  /** A peer with all its addresses, those for HTTP too. */
  record Contact(PeerId id, List<Multiaddr> addresses) {}

  static DhtResponse ask(Connection server, String protocol, int type, byte[] key)
      throws IOException {
    try (Substream stream = server.open(protocol)) {
      VarintFraming.write(stream, new ProtoWriter().varint(1, type).bytes(2, key).toBytes());
      int length =
          VarintFraming.readLength(stream, MAX_MESSAGE)
              .orElseThrow(() -> new EOFException("it ended the stream with no answer"));
      try (Reservation memory = MemoryShare.PEER_MESSAGES.pool().open(USUAL_MESSAGE)) {
        memory.resize(length, Pool.BRIEFLY);
        return decode(ByteBuffer.wrap(VarintFraming.readExactly(stream, length)), server.trust());
      }
    }
  }

  /** {@code trust} is that of the server, which its addresses inherit. */
  static DhtResponse decode(ByteBuffer message, Trust trust) throws IOException {
    List<Contact> closer = new ArrayList<>();
    List<Contact> providers = new ArrayList<>();
    Optional<ByteBuffer> value = Optional.empty();
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      switch (in.field()) {
        case 3 ->
            value =
                Optional.of(ProtoFields.of(in.bytes()).bytes(2))
                    .filter(bytes -> bytes.remaining() <= IpnsRecord.MAX_SIZE)
                    .map(bytes -> ByteBuffer.wrap(Bytes.copyOf(bytes)));
        case 8 -> readContact(in.bytes(), closer, RoutingTable.K);
        case 9 -> readContact(in.bytes(), providers, MAX_PROVIDERS);
        default -> in.skip();
      }
    }
    return new DhtResponse(closer, providers, value, trust);
  }

  private static void readContact(ByteBuffer message, List<Contact> contacts, int limit)
      throws IOException {
    byte[] id = new byte[0];
    List<Multiaddr> addresses = new ArrayList<>();
    for (ProtoReader in = new ProtoReader(message); contacts.size() < limit && in.next(); ) {
      switch (in.field()) {
        case 1 -> id = Bytes.copyOf(in.bytes());
        case 2 ->
            WireAddresses.decode(in.bytes())
                .filter(address -> addresses.size() < MAX_ADDRESSES)
                .ifPresent(addresses::add);
        default -> in.skip();
      }
    }
    try {
      contacts.add(new Contact(new PeerId(Multihash.decode(id)), addresses));
    } catch (IllegalArgumentException noId) {
      // It is past the limit, or of no use.
    }
  }
}
