package dev.gangway.p2p.dht;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.p2p.identity.PeerId;
import java.math.BigInteger;
import java.nio.ByteBuffer;

/** Kademlia's space: everything lies at the SHA-256 of its name, and distance is exclusive or. */
final class KeySpace {
  private KeySpace() {}

  static BigInteger of(byte[] name) {
    return new BigInteger(
        1, Block.of(Multicodec.RAW, ByteBuffer.wrap(name)).cid().multihash().digest());
  }

  static BigInteger of(PeerId peer) {
    return of(peer.multihash().toBytes());
  }
}
