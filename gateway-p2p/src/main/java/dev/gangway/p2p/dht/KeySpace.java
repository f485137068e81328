package dev.gangway.p2p.dht;

import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.p2p.identity.PeerId;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;
import org.apache.commons.codec.digest.DigestUtils;

/** Kademlia's space: everything lies at the SHA-256 of its name, and distance is exclusive or. */
final class KeySpace {
  static final int BITS = 256;

  private KeySpace() {}

  static BigInteger of(byte[] name) {
    return new BigInteger(1, DigestUtils.sha256(name));
  }

  /**
   * Returns a random peer ID whose key shares exactly {@code sharedBits} leading bits with {@code
   * key}. The ID is found by trial, so each further bit doubles the work.
   */
  static byte[] randomIdNear(BigInteger key, int sharedBits, RandomGenerator random) {
    byte[] id = Multihash.of(Multicodec.SHA2_256, new byte[BITS / 8]).toBytes();
    do {
      ByteBuffer.wrap(id).putLong(2, random.nextLong());
    } while (BITS - of(id).xor(key).bitLength() != sharedBits);
    return id;
  }

  static BigInteger of(PeerId peer) {
    return of(peer.multihash().toBytes());
  }
}
