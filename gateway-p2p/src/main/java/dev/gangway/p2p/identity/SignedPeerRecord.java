package dev.gangway.p2p.identity;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import java.nio.ByteBuffer;
import java.util.List;

/** A signed envelope of our addresses, which other peers can pass on (libp2p's RFCs 2 and 3). */
public final class SignedPeerRecord {
  private static final byte[] DOMAIN = Utf8.encode("libp2p-peer-record");
  private static final byte[] TYPE = {3, 1};

  private SignedPeerRecord() {}

  /** A record with a higher {@code sequence} replaces those before it. */
  public static byte[] of(Identity identity, long sequence, List<Multiaddr> addresses) {
    ProtoWriter record =
        new ProtoWriter().bytes(1, identity.id().multihash().toBytes()).varint(2, sequence);
    addresses.forEach(
        address ->
            record.bytes(3, new ProtoWriter().bytes(1, WireAddresses.encode(address)).toBytes()));
    byte[] payload = record.toBytes();
    ByteBuffer signed =
        ByteBuffer.allocate(DOMAIN.length + TYPE.length + payload.length + 3 * Varint.MAX_BYTES);
    for (byte[] field : List.of(DOMAIN, TYPE, payload)) {
      Varint.write(signed, field.length);
      signed.put(field);
    }
    return new ProtoWriter()
        .bytes(1, identity.publicKey())
        .bytes(2, TYPE)
        .bytes(3, payload)
        .bytes(5, identity.sign("", Bytes.copyOf(signed.flip())))
        .toBytes();
  }
}
