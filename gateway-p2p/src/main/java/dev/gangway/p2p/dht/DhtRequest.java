package dev.gangway.p2p.dht;

import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * What a peer asks of a DHT server.
 *
 * @param value the value of the record to put, if the record's key is the request's
 * @param provider the sender's own entry among the providers to add
 */
record DhtRequest(
    long type, ByteBuffer key, Optional<ByteBuffer> value, Optional<ByteBuffer> provider) {
  /** Room for an IPNS record. */
  static final int MAX_SIZE = 12 << 10;

  private static final int MAX_KEY = 80;
  private static final int MAX_PROVIDER = 2 << 10;

  /** Ignores provider entries that name any peer but the sender, which may announce only itself. */
  static DhtRequest decode(ByteBuffer message, PeerId sender) throws IOException {
    long type = DhtMessage.PUT_VALUE;
    ByteBuffer key = ByteBuffer.allocate(0);
    Optional<ProtoFields> record = Optional.empty();
    Optional<ByteBuffer> provider = Optional.empty();
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      switch (in.field()) {
        case DhtMessage.TYPE -> type = in.varint();
        case DhtMessage.KEY -> key = in.bytes();
        case DhtMessage.RECORD -> record = Optional.of(ProtoFields.of(in.bytes()));
        case DhtMessage.PROVIDER -> {
          ByteBuffer peer = in.bytes();
          provider =
              Contact.decode(peer, Trust.STRANGER)
                      .filter(contact -> contact.id().equals(sender))
                      .isPresent()
                  ? Optional.of(shortened(peer))
                  : provider;
        }
        default -> in.skip();
      }
    }
    if (key.remaining() > MAX_KEY || (!key.hasRemaining() && type != DhtMessage.PING)) {
      throw new IOException("its key is empty or too long");
    }
    ByteBuffer named = key;
    return new DhtRequest(
        type,
        key,
        record.filter(fields -> fields.bytes(1).equals(named)).map(fields -> fields.bytes(2)),
        provider);
  }

  /**
   * Copies a {@code Peer} message, without the addresses that would take it past its size limit.
   */
  private static ByteBuffer shortened(ByteBuffer peer) throws IOException {
    ProtoWriter kept = new ProtoWriter().bytes(1, ProtoFields.of(peer).bytes(1));
    int size = 0;
    for (ProtoReader in = new ProtoReader(peer); in.next() && size < MAX_PROVIDER; ) {
      if (in.field() == 2) {
        ByteBuffer address = in.bytes();
        size += 3 + address.remaining();
        if (size < MAX_PROVIDER) {
          kept.bytes(2, address);
        }
      } else {
        in.skip();
      }
    }
    return ByteBuffer.wrap(kept.toBytes());
  }
}
