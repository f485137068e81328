package dev.gangway.p2p.relay;

import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.WireAddresses;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;

/**
 * What a relay says, in the hop or the stop protocol.
 *
 * @param expiry when a reservation ends, in seconds since 1970
 * @param addresses the relay's own addresses, which come with a reservation
 */
record RelayMessage(boolean limited, long expiry, List<Multiaddr> addresses) {
  static final String HOP = "/libp2p/circuit/relay/0.2.0/hop";
  static final String STOP = "/libp2p/circuit/relay/0.2.0/stop";
  static final int MAX_SIZE = 4 << 10;

  private static final int OK = 100;
  private static final int MAX_ADDRESSES = 16;
  private static final Map<Long, String> REFUSALS =
      Map.of(
          200L,
          "it refuses the reservation",
          201L,
          "it is at its limit",
          202L,
          "it does not permit it",
          203L,
          "it could not reach the peer",
          204L,
          "the peer has no reservation there");

  static byte[] reserve() {
    return new ProtoWriter().varint(1, 0).toBytes();
  }

  static byte[] connectTo(PeerId peer) {
    return new ProtoWriter()
        .varint(1, 1)
        .bytes(2, new ProtoWriter().bytes(1, peer.multihash().toBytes()).toBytes())
        .toBytes();
  }

  static byte[] acceptStop() {
    return new ProtoWriter().varint(1, 1).varint(4, OK).toBytes();
  }

  /** Reads a relay's answer in the hop protocol, and throws if it is a refusal. */
  static RelayMessage ofHop(ByteBuffer message) throws IOException {
    ProtoFields fields = ProtoFields.of(message);
    if (fields.number(5) != OK) {
      throw new IOException(
          "its relay failed: "
              + REFUSALS.getOrDefault(fields.number(5), "it answered " + fields.number(5)));
    }
    return new RelayMessage(
        isLimit(fields.bytes(4)),
        ProtoFields.of(fields.bytes(3)).number(1),
        WireAddresses.decodeAll(fields.bytes(3), 2, MAX_ADDRESSES));
  }

  /** Reads a request in the stop protocol, and returns whether the connection will be limited. */
  static boolean isLimitedStop(ByteBuffer message) throws IOException {
    ProtoFields fields = ProtoFields.of(message);
    if (fields.number(1) != 0) {
      throw new ProtocolException("it did not ask to connect");
    }
    return isLimit(fields.bytes(3));
  }

  private static boolean isLimit(ByteBuffer limit) throws IOException {
    ProtoFields fields = ProtoFields.of(limit);
    return fields.number(1) != 0 || fields.number(2) != 0;
  }
}
