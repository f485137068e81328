package dev.gangway.p2p.identity;

import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Part;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.web.Trust;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** A peer, the addresses at which it may be reached, and who told us of them. */
public record PeerAddress(PeerId id, List<Multiaddr> addresses, Trust trust) {
  private static final int MAX_ADDRESSES = 32;
  private static final Part CIRCUIT = new Part(Protocol.P2P_CIRCUIT, "");

  /** Addresses that cannot be dialled are left out, and those through a relay come last. */
  public PeerAddress {
    addresses =
        addresses.stream()
            .flatMap(address -> dialable(address).stream())
            .distinct()
            .sorted(Comparator.comparing(PeerAddress::isRelayed))
            .limit(MAX_ADDRESSES)
            .toList();
  }

  /** Parses an address that the operator gave. Throws {@link IllegalArgumentException}. */
  public static PeerAddress parse(String text) {
    Multiaddr address = Multiaddr.parse(text);
    if (peerOf(address).isEmpty() && dialable(address).isPresent()) {
      throw new IllegalArgumentException(
          "\"" + text + "\" lacks the peer's ID: it must end in /p2p/ID");
    }
    return of(address, Trust.NAMED)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\""
                        + text
                        + "\" is not of the form /ip4/192.0.2.1/tcp/4001/p2p/ID,"
                        + " /dns/HOST/udp/4001/quic-v1/p2p/ID, /dns/HOST/tcp/443/wss/p2p/ID or"
                        + " /dnsaddr/HOST/p2p/ID"));
  }

  /** Reads an address that can be dialled, and that ends in its peer's ID. */
  public static Optional<PeerAddress> of(Multiaddr address, Trust trust) {
    return peerOf(address)
        .filter(id -> dialable(address).isPresent())
        .map(id -> new PeerAddress(id, List.of(address), trust));
  }

  /** Returns the ID that an address ends in. */
  public static Optional<PeerId> peerOf(Multiaddr address) {
    Part last = address.parts().get(address.parts().size() - 1);
    return last.protocol() == Protocol.P2P
        ? Optional.of(PeerId.parse(last.value()))
        : Optional.empty();
  }

  /** Joins the addresses that name the same peer. */
  public static List<PeerAddress> merge(List<PeerAddress> all) {
    Map<PeerId, PeerAddress> merged = new LinkedHashMap<>();
    all.forEach(
        next ->
            merged.merge(
                next.id(),
                next,
                (first, later) ->
                    new PeerAddress(
                        first.id(),
                        Stream.concat(first.addresses().stream(), later.addresses().stream())
                            .toList(),
                        first.trust())));
    return List.copyOf(merged.values());
  }

  public static boolean isRelayed(Multiaddr address) {
    return address.parts().contains(CIRCUIT);
  }

  /** Returns the addresses that need no relay. */
  public List<Multiaddr> direct() {
    return addresses.stream().filter(address -> !isRelayed(address)).toList();
  }

  /** Returns the relays through which the peer may be reached. */
  public List<PeerAddress> relays() {
    return merge(
        addresses.stream()
            .filter(PeerAddress::isRelayed)
            .flatMap(address -> of(withoutLast(address), trust).stream())
            .toList());
  }

  private static Optional<Multiaddr> dialable(Multiaddr address) {
    Multiaddr bare = endsIn(address, Protocol.P2P) ? withoutLast(address) : address;
    boolean usable =
        endsIn(bare, Protocol.P2P_CIRCUIT)
            ? endsIn(withoutLast(bare), Protocol.P2P) && isDirect(withoutLast(withoutLast(bare)))
            : isDirect(bare);
    return usable ? Optional.of(bare) : Optional.empty();
  }

  private static boolean isDirect(Multiaddr address) {
    return address.parts().size() == 1
        ? address.parts().get(0).protocol() == Protocol.DNSADDR
        : TransportAddress.of(address).isPresent();
  }

  /** Whether the address's last part is of this protocol, and is not its only part. */
  private static boolean endsIn(Multiaddr address, Protocol protocol) {
    return address.parts().size() > 1
        && address.parts().get(address.parts().size() - 1).protocol() == protocol;
  }

  private static Multiaddr withoutLast(Multiaddr address) {
    return new Multiaddr(address.parts().subList(0, address.parts().size() - 1));
  }
}
