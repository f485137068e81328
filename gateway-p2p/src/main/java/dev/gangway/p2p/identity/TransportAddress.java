package dev.gangway.p2p.identity;

import dev.gangway.net.Multiaddr;
import dev.gangway.net.Multiaddr.Part;
import dev.gangway.net.Multiaddr.Protocol;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.net.Subnet;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A multiaddr that one of our transports can dial or listen on.
 *
 * @param rest the parts that follow the port
 */
public record TransportAddress(Kind kind, Part host, int port, List<Part> rest) {
  private static final Set<Protocol> HOSTS =
      Set.of(Protocol.IP4, Protocol.IP6, Protocol.DNS, Protocol.DNS4, Protocol.DNS6);

  /** The transport for each sequence of protocols that may follow the host. */
  private static final Map<String, Kind> SHAPES =
      Map.of(
          "udp/quic-v1",
          Kind.QUIC,
          "tcp",
          Kind.TCP,
          "tcp/ws",
          Kind.WS,
          "tcp/wss",
          Kind.WSS,
          "tcp/tls/ws",
          Kind.WSS,
          "tcp/tls/sni/ws",
          Kind.WSS);

  /** The transports, in the order in which they are tried on the internet. */
  public enum Kind {
    QUIC,
    TCP,
    WSS,
    WS
  }

  public static Optional<TransportAddress> of(Multiaddr address) {
    List<Part> parts = address.parts();
    Kind kind =
        SHAPES.get(
            parts.stream()
                .skip(1)
                .map(part -> part.protocol().toString())
                .collect(Collectors.joining("/")));
    return kind == null || !HOSTS.contains(parts.get(0).protocol())
        ? Optional.empty()
        : Optional.of(
            new TransportAddress(
                kind,
                parts.get(0),
                Integer.parseInt(parts.get(1).value()),
                parts.subList(2, parts.size())));
  }

  /** Parses an address to listen on. Throws {@link IllegalArgumentException}. */
  public static TransportAddress parseListening(String text) {
    return of(Multiaddr.parse(text))
        .filter(address -> address.ip().isPresent())
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\""
                        + text
                        + "\" is not of the form /ip4/0.0.0.0/tcp/4001, /ip6/::/udp/4001/quic-v1 or"
                        + " /ip4/0.0.0.0/tcp/4002/ws"));
  }

  /** Returns nothing if the host is a name. */
  public Optional<InetAddress> ip() {
    return host.protocol() == Protocol.IP4 || host.protocol() == Protocol.IP6
        ? Subnet.parseAddress(host.value())
        : Optional.empty();
  }

  /** Whether the host is a name, or an address on the internet. */
  public boolean isPublic() {
    return ip().filter(PrivateAddresses::contains).isEmpty();
  }

  /** Returns the IP address and port. Throws if the host is a DNS name. */
  public InetSocketAddress socket() {
    return new InetSocketAddress(ip().orElseThrow(), port);
  }

  /** Returns the same transport at another IP address and port. */
  public TransportAddress at(InetAddress ip, int otherPort) {
    return new TransportAddress(
        kind,
        new Part(
            ip instanceof Inet4Address ? Protocol.IP4 : Protocol.IP6,
            ip.getHostAddress().split("%", 2)[0]),
        otherPort,
        rest);
  }

  /** Returns the name that a secure WebSocket's certificate must be for. */
  public String serverName() {
    return toMultiaddr().value(Protocol.SNI).orElse(host.value());
  }

  public Multiaddr toMultiaddr() {
    return new Multiaddr(
        Stream.concat(
                Stream.of(
                    host,
                    new Part(
                        kind == Kind.QUIC ? Protocol.UDP : Protocol.TCP, Integer.toString(port))),
                rest.stream())
            .toList());
  }

  @Override
  public String toString() {
    return toMultiaddr().toString();
  }
}
