package dev.gangway.p2p.swarm;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.names.AddressSource;
import dev.gangway.names.TxtSource;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Guard;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Turns a peer's multiaddrs into the socket addresses that may be dialled. */
public final class AddressResolver {
  private static final int MAX_LOOK_UPS = 16;

  private final Guard guard;
  private final TxtSource dns;
  private final boolean proxied;

  /** If {@code proxied}, host names are left for the proxy to resolve. */
  public AddressResolver(Guard guard, TxtSource dns, boolean proxied) {
    this.guard = guard;
    this.dns = dns;
    this.proxied = proxied;
  }

  /** Returns at least one, or throws the last reason for not having any. */
  List<InetSocketAddress> locate(PeerAddress peer, int limit) throws IOException {
    Deque<Multiaddr> pending = new ArrayDeque<>(peer.addresses());
    Set<InetSocketAddress> found = new LinkedHashSet<>();
    IOException failure = new SourceException(Fault.UNSUPPORTED, "it has no TCP address");
    for (int lookUps = 0; !pending.isEmpty() && found.size() < limit && lookUps < MAX_LOOK_UPS; ) {
      Multiaddr address = pending.remove();
      Multiaddr.Part host = address.parts().get(0);
      lookUps += host.protocol() == Protocol.IP4 || host.protocol() == Protocol.IP6 ? 0 : 1;
      try {
        guard.checkHost(host.value(), peer.trust());
        if (host.protocol() == Protocol.DNSADDR) {
          pending.addAll(expand(host.value(), peer));
        } else {
          found.addAll(
              resolve(
                  host, Integer.parseInt(address.value(Protocol.TCP).orElseThrow()), peer.trust()));
        }
      } catch (IOException | GatewayException e) {
        failure =
            e instanceof SourceException refusal
                ? refusal
                : new SourceException(
                    Fault.UNREACHABLE,
                    e instanceof UnknownHostException
                        ? host.value() + " was not found in DNS"
                        : String.valueOf(e.getMessage()),
                    e);
      }
    }
    if (found.isEmpty()) {
      throw failure;
    }
    return found.stream().limit(limit).toList();
  }

  /** One name may list many peers, and further such names. */
  private List<Multiaddr> expand(String domain, PeerAddress peer) throws IOException {
    return new PeerAddress(
            peer.id(),
            dns.lookUp("_dnsaddr." + domain).values().stream()
                .filter(text -> text.startsWith("dnsaddr="))
                .flatMap(text -> Multiaddr.tryParse(text.substring("dnsaddr=".length())).stream())
                .filter(
                    address ->
                        address
                            .value(Protocol.P2P)
                            .map(PeerId::parse)
                            .orElse(peer.id())
                            .equals(peer.id()))
                .toList(),
            peer.trust())
        .addresses();
  }

  private List<InetSocketAddress> resolve(Multiaddr.Part host, int port, Trust trust)
      throws IOException {
    if (proxied && AddressSource.evident(host.value()).isEmpty()) {
      return List.of(InetSocketAddress.createUnresolved(host.value(), port));
    }
    return guard.resolve(host.value(), guard.allowsPrivate(trust)).stream()
        .filter(
            address ->
                host.protocol()
                    != (address instanceof Inet4Address ? Protocol.DNS6 : Protocol.DNS4))
        .map(address -> new InetSocketAddress(address, port))
        .toList();
  }
}
