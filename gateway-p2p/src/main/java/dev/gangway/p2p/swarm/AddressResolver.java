package dev.gangway.p2p.swarm;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.names.AddressSource;
import dev.gangway.names.TxtSource;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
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

/** Turns a peer's direct multiaddrs into the socket addresses that may be dialled. */
public final class AddressResolver {
  private static final int MAX_LOOK_UPS = 16;
  private static final int MAX_TARGETS = 64;

  /** A transport address, and the socket address that it resolves to. */
  record Target(TransportAddress address, InetSocketAddress socket) {}

  private volatile Guard guard;
  private volatile TxtSource dns;
  private final boolean proxied;

  /** If {@code proxied}, host names are left for the proxy to resolve. */
  public AddressResolver(Guard guard, TxtSource dns, boolean proxied) {
    this.guard = guard;
    this.dns = dns;
    this.proxied = proxied;
  }

  /** Takes over another resolver's rules and DNS client. */
  public void follow(AddressResolver other) {
    guard = other.guard;
    dns = other.dns;
  }

  /** Whether {@link #locate} needs no DNS for this address, and so does not block. */
  static boolean isLiteral(Multiaddr address) {
    Protocol host = address.parts().get(0).protocol();
    return host == Protocol.IP4 || host == Protocol.IP6;
  }

  /** Returns at least one target. If no address can be resolved, throws the last failure. */
  List<Target> locate(List<Multiaddr> addresses, PeerAddress peer) throws IOException {
    Deque<Multiaddr> pending = new ArrayDeque<>(addresses);
    Set<Target> found = new LinkedHashSet<>();
    IOException failure =
        new SourceException(Fault.UNREACHABLE, "it has no address that this gateway can dial");
    for (int lookUps = 0;
        !pending.isEmpty() && found.size() < MAX_TARGETS && lookUps < MAX_LOOK_UPS; ) {
      Multiaddr address = pending.remove();
      Multiaddr.Part host = address.parts().get(0);
      lookUps += isLiteral(address) ? 0 : 1;
      try {
        guard.checkHost(host.value(), peer.trust());
        if (host.protocol() == Protocol.DNSADDR) {
          pending.addAll(expand(host.value(), peer));
        } else {
          found.addAll(resolve(TransportAddress.of(address).orElseThrow(), peer.trust()));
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
    return List.copyOf(found);
  }

  /**
   * Resolves a {@code /dnsaddr} name to this peer's addresses. The TXT records may also list other
   * peers, which are left out, and further {@code /dnsaddr} names, which the caller resolves.
   */
  private List<Multiaddr> expand(String domain, PeerAddress peer) throws IOException {
    return new PeerAddress(
            peer.id(),
            dns.lookUp("_dnsaddr." + domain).values().stream()
                .filter(text -> text.startsWith("dnsaddr="))
                .flatMap(text -> Multiaddr.tryParse(text.substring("dnsaddr=".length())).stream())
                .filter(address -> PeerAddress.peerOf(address).orElse(peer.id()).equals(peer.id()))
                .toList(),
            peer.trust())
        .direct();
  }

  private List<Target> resolve(TransportAddress address, Trust trust) throws IOException {
    Multiaddr.Part host = address.host();
    if (address.ip().isPresent()) {
      return List.of(new Target(address, address.socket()));
    }
    if (proxied && AddressSource.evident(host.value()).isEmpty()) {
      return List.of(
          new Target(address, InetSocketAddress.createUnresolved(host.value(), address.port())));
    }
    return guard.resolve(host.value(), guard.allowsPrivate(trust)).stream()
        .filter(
            ip -> host.protocol() != (ip instanceof Inet4Address ? Protocol.DNS6 : Protocol.DNS4))
        .map(ip -> new Target(address, new InetSocketAddress(ip, address.port())))
        .toList();
  }
}
