package dev.gangway.p2p.pubsub;

import com.google.protobuf.ByteString;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SignatureException;
import java.util.Optional;

/** A published message as it is on the wire, which must be signed by its author. */
record PubsubMessage(ByteString wire, ByteString id, String topic, ByteString data) {
  /** Room for an IPNS record, and an RSA key and signature. */
  static final int MAX_SIZE = 14 << 10;

  private static final String PURPOSE = "libp2p-pubsub:";
  private static final int MAX_ID = 80;
  private static final int FROM = 1;
  private static final int DATA = 2;
  private static final int SEQUENCE = 3;
  private static final int TOPIC = 4;
  private static final int SIGNATURE = 5;
  private static final int KEY = 6;

  static PubsubMessage sign(Identity author, long sequence, String topic, byte[] data) {
    ProtoWriter message =
        new ProtoWriter()
            .bytes(FROM, author.id().multihash().toBytes())
            .bytes(DATA, data)
            .bytes(SEQUENCE, ByteBuffer.allocate(Long.BYTES).putLong(sequence).array())
            .bytes(TOPIC, Utf8.encode(topic));
    message.bytes(SIGNATURE, author.sign(PURPOSE, message.toBytes()));
    if (!author.id().multihash().isIdentity()) {
      message.bytes(KEY, author.publicKey());
    }
    try {
      return decode(ByteBuffer.wrap(message.toBytes()));
    } catch (IOException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
  }

  /**
   * Decodes a message without verifying its signature. The message's ID is its author followed by
   * its sequence number, as in go-libp2p.
   */
  static PubsubMessage decode(ByteBuffer wire) throws IOException {
    ProtoFields fields = ProtoFields.of(wire);
    if (wire.remaining() > MAX_SIZE
        || fields.bytes(FROM).remaining() + fields.bytes(SEQUENCE).remaining() > MAX_ID) {
      throw new IOException("a message, or its ID, is too long");
    }
    return new PubsubMessage(
        ByteString.copyFrom(wire.duplicate()),
        ByteString.copyFrom(fields.bytes(FROM)).concat(ByteString.copyFrom(fields.bytes(SEQUENCE))),
        Utf8.decode(Bytes.copyOf(fields.bytes(TOPIC))),
        ByteString.copyFrom(fields.bytes(DATA)));
  }

  boolean isSigned() {
    try {
      ProtoFields fields = ProtoFields.of(wire.asReadOnlyByteBuffer());
      PeerId author = new PeerId(Multihash.decode(Bytes.copyOf(fields.bytes(FROM))));
      ProtoWriter signed = new ProtoWriter();
      for (int field = FROM; field <= TOPIC; field++) {
        signed.bytes(field, fields.bytes(field));
      }
      PeerId.proven(
          fields.bytes(KEY).hasRemaining()
              ? Bytes.copyOf(fields.bytes(KEY))
              : author.multihash().digest(),
          PURPOSE,
          signed.toBytes(),
          Bytes.copyOf(fields.bytes(SIGNATURE)),
          Optional.of(author));
      return true;
    } catch (IOException | SignatureException | IllegalArgumentException e) {
      return false;
    }
  }
}
