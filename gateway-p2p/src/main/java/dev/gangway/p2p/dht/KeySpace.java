package dev.gangway.p2p.dht;

import dev.gangway.p2p.identity.PeerId;
import java.math.BigInteger;
import org.apache.commons.codec.digest.DigestUtils;

/** Kademlia's space: everything lies at the SHA-256 of its name, and distance is exclusive or. */
final class KeySpace {
  private KeySpace() {}

  static BigInteger of(byte[] name) {
    return new BigInteger(1, DigestUtils.sha256(name));
  }

  static BigInteger of(PeerId peer) {
    return of(peer.multihash().toBytes());
  }
}
