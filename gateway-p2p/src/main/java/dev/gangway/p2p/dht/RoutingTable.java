package dev.gangway.p2p.dht;

import dev.gangway.net.PrivateAddresses;
import dev.gangway.net.Subnet;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import java.math.BigInteger;
import java.net.Inet4Address;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The servers of one DHT that we know of: up to twenty in each bucket, by distance from us. It is
 * safe for many threads.
 */
final class RoutingTable {
  static final int K = 20;

  /** The most peers from one public subnet in a bucket, which makes an eclipse attack harder. */
  private static final int PER_SUBNET = 2;

  private record TableEntry(Contact peer, BigInteger key, int bucket, Optional<Subnet> subnet) {}

  private final Map<PeerId, TableEntry> entries = new LinkedHashMap<>();

  /**
   * A full bucket keeps its old peers, which are the likeliest to stay. Returns whether the peer is
   * in the table.
   */
  synchronized boolean add(PeerId self, PeerAddress peer) {
    BigInteger key = KeySpace.of(peer.id());
    TableEntry entry =
        new TableEntry(
            Contact.of(peer), key, key.xor(KeySpace.of(self)).bitLength(), subnetOf(peer));
    List<TableEntry> bucket =
        entries.values().stream()
            .filter(
                other -> other.bucket() == entry.bucket() && !other.peer().id().equals(peer.id()))
            .toList();
    boolean room =
        bucket.size() < K
            && (entry.subnet().isEmpty()
                || bucket.stream().filter(other -> other.subnet().equals(entry.subnet())).count()
                    < PER_SUBNET);
    if (room) {
      entries.put(peer.id(), entry);
    }
    return room;
  }

  synchronized void remove(PeerId peer) {
    entries.remove(peer);
  }

  synchronized List<Contact> closestTo(BigInteger key) {
    return entries.values().stream()
        .sorted(Comparator.comparing(entry -> entry.key().xor(key)))
        .limit(K)
        .map(TableEntry::peer)
        .toList();
  }

  synchronized List<PeerAddress> all() {
    return entries.values().stream().map(entry -> entry.peer().toPeerAddress()).toList();
  }

  synchronized Optional<Contact> find(PeerId peer) {
    return Optional.ofNullable(entries.get(peer)).map(TableEntry::peer);
  }

  synchronized boolean isEmpty() {
    return entries.isEmpty();
  }

  /** Returns the most leading bits that a peer's key shares with ours. */
  synchronized int depth() {
    return KeySpace.BITS
        - entries.values().stream().mapToInt(TableEntry::bucket).min().orElse(KeySpace.BITS);
  }

  private static Optional<Subnet> subnetOf(PeerAddress peer) {
    return peer.addresses().stream()
        .flatMap(address -> Subnet.parseAddress(address.parts().get(0).value()).stream())
        .filter(address -> !PrivateAddresses.contains(address))
        .findFirst()
        .map(address -> new Subnet(address, address instanceof Inet4Address ? 16 : 32));
  }
}
