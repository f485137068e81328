package dev.gangway.p2p.identity;

import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.IpnsName;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;

/** The keys under which the DHT and pubsub know IPNS records. */
public final class RoutingKeys {
  private static final byte[] IPNS = Utf8.encode("/ipns/");

  private RoutingKeys() {}

  public static byte[] keyOf(IpnsName.Key name) {
    byte[] hash = name.multihash().toBytes();
    return ByteBuffer.allocate(IPNS.length + hash.length).put(IPNS).put(hash).array();
  }

  /** Returns the name whose record lies under a key. */
  public static Optional<IpnsName.Key> nameOf(byte[] key) {
    try {
      return Arrays.mismatch(key, IPNS) == IPNS.length
          ? Optional.of(
              new IpnsName.Key(Multihash.decode(Arrays.copyOfRange(key, IPNS.length, key.length))))
          : Optional.empty();
    } catch (IllegalArgumentException malformed) {
      return Optional.empty();
    }
  }
}
