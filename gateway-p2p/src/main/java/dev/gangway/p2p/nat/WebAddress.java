package dev.gangway.p2p.nat;

import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.TransportAddress;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The domain that this peer has a certificate for. Browsers can dial it by that name alone.
 *
 * @param httpsPort the port at which it serves blocks under that name, if it does
 */
public record WebAddress(String domain, Optional<Integer> httpsPort) {

  /**
   * Returns the addresses that a browser can use: HTTPS, and each of the listeners that is a secure
   * WebSocket.
   */
  List<Multiaddr> toMultiaddrs(List<TransportAddress> listening) {
    return Stream.concat(
            httpsPort.map(port -> port + "/tls/http").stream(),
            listening.stream()
                .filter(address -> address.kind() == TransportAddress.Kind.WSS)
                .map(address -> address.port() + "/tls/ws"))
        .map(rest -> Multiaddr.parse("/dns/" + domain + "/tcp/" + rest))
        .distinct()
        .toList();
  }
}
