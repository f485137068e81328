package dev.gangway.p2p.identity;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.publish.SigningKey;
import java.nio.ByteBuffer;

/** Our own key, as a peer uses it. */
public final class Identity {
  private final SigningKey key;
  private final PeerId id;

  public Identity(SigningKey key) {
    this.key = key;
    this.id = new PeerId(key.name().multihash());
  }

  public static Identity generate() {
    return new Identity(SigningKey.generate());
  }

  public PeerId id() {
    return id;
  }

  /** Returns libp2p's {@code PublicKey} protobuf. */
  public byte[] publicKey() {
    return key.publicKey();
  }

  public byte[] sign(String purpose, byte[] subject) {
    return key.sign(statement(purpose, subject));
  }

  static byte[] statement(String purpose, byte[] subject) {
    return ByteBuffer.allocate(purpose.length() + subject.length)
        .put(purpose.getBytes(US_ASCII))
        .put(subject)
        .array();
  }
}
