package dev.gangway.p2p.identity;

import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.web.Trust;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** A peer, the addresses at which it may be reached over TCP, and who told us of them. */
public record PeerAddress(PeerId id, List<Multiaddr> addresses, Trust trust) {
  private static final int MAX_ADDRESSES = 32;
  private static final Set<Protocol> HOSTS =
      Set.of(Protocol.IP4, Protocol.IP6, Protocol.DNS, Protocol.DNS4, Protocol.DNS6);

  /**
   * Addresses that cannot be dialled, such as those of relays and other transports, are left out.
   */
  public PeerAddress {
    addresses =
        addresses.stream()
            .flatMap(address -> dialable(address).stream())
            .distinct()
            .limit(MAX_ADDRESSES)
            .toList();
  }

  /** Parses an address that the operator gave. Throws {@link IllegalArgumentException}. */
  public static PeerAddress parse(String text) {
    Multiaddr address = Multiaddr.parse(text);
    if (address.value(Protocol.P2P).isEmpty() || dialable(address).isEmpty()) {
      throw new IllegalArgumentException(
          "\""
              + text
              + "\" is not of the form /ip4/192.0.2.1/tcp/4001/p2p/ID, /dns/HOST/tcp/4001/p2p/ID or"
              + " /dnsaddr/HOST/p2p/ID");
    }
    return new PeerAddress(
        PeerId.parse(address.value(Protocol.P2P).get()), List.of(address), Trust.NAMED);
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

  private static Optional<Multiaddr> dialable(Multiaddr address) {
    List<Multiaddr.Part> parts = address.parts();
    parts =
        parts.get(parts.size() - 1).protocol() == Protocol.P2P
            ? parts.subList(0, parts.size() - 1)
            : parts;
    boolean usable =
        parts.size() == 1
            ? parts.get(0).protocol() == Protocol.DNSADDR
            : parts.size() == 2
                && HOSTS.contains(parts.get(0).protocol())
                && parts.get(1).protocol() == Protocol.TCP;
    return usable ? Optional.of(new Multiaddr(parts)) : Optional.empty();
  }
}
