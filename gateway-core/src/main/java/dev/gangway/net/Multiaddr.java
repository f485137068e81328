package dev.gangway.net;

import dev.gangway.internal.text.Percent;
import dev.gangway.path.IpnsName;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A libp2p address, such as {@code /dns/example.com/tcp/443/https}. Only the protocols in {@link
 * Protocol} are known.
 */
public record Multiaddr(List<Part> parts) {
  private static final int MAX_LENGTH = 1024;

  /** The protocols, with their numbers in the multiaddr registry. */
  public enum Protocol {
    IP4(4),
    TCP(6),
    IP6(41),
    DNS(53),
    DNS4(54),
    DNS6(55),
    DNSADDR(56),
    P2P(421),
    HTTPS(443),
    TLS(448),
    SNI(449),
    HTTP(480),
    HTTP_PATH(481),
    UDP(273),
    P2P_CIRCUIT(290),
    QUIC_V1(461),
    WS(477),
    WSS(478);

    private final int code;

    Protocol(int code) {
      this.code = code;
    }

    public int code() {
      return code;
    }

    public boolean takesValue() {
      return switch (this) {
        case HTTPS, TLS, HTTP, P2P_CIRCUIT, QUIC_V1, WS, WSS -> false;
        default -> true;
      };
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  /** One protocol and its value, which is empty if it takes none. */
  public record Part(Protocol protocol, String value) {
    public Part {
      boolean valid =
          switch (protocol) {
            case IP4 -> !value.contains(":") && Subnet.parseAddress(value).isPresent();
            case IP6 ->
                value.matches("[0-9a-fA-F.]*:[0-9a-fA-F:.]*")
                    && Subnet.parseAddress(value).isPresent();
            case TCP, UDP -> value.matches("\\d{1,5}") && Integer.parseInt(value) <= 65535;
            case DNS, DNS4, DNS6, DNSADDR, SNI -> value.matches("[\\w.-]{1,254}");
            case P2P -> IpnsName.tryParse(value).orElse(null) instanceof IpnsName.Key;
            case HTTP_PATH -> value.matches("[\\w.~%+=&:@-]+");
            case HTTPS, TLS, HTTP, P2P_CIRCUIT, QUIC_V1, WS, WSS -> value.isEmpty();
          };
      if (!valid) {
        throw new IllegalArgumentException("\"" + value + "\" is no value for /" + protocol);
      }
    }

    @Override
    public String toString() {
      return "/" + protocol + (protocol.takesValue() ? "/" + value : "");
    }
  }

  public Multiaddr {
    parts = List.copyOf(parts);
    if (parts.isEmpty()) {
      throw new IllegalArgumentException("it is empty");
    }
  }

  /** Parses the text form, or throws {@link IllegalArgumentException} saying what is wrong. */
  public static Multiaddr parse(String text) {
    try {
      if (!text.startsWith("/") || text.length() > MAX_LENGTH) {
        throw new IllegalArgumentException("expected the form /ip4/192.0.2.1/tcp/4001");
      }
      List<Part> parts = new ArrayList<>();
      for (Iterator<String> words =
              List.of(text.substring(1).replaceFirst("/$", "").split("/", -1)).iterator();
          words.hasNext(); ) {
        Protocol protocol = protocolNamed(words.next());
        parts.add(new Part(protocol, protocol.takesValue() && words.hasNext() ? words.next() : ""));
      }
      return new Multiaddr(parts);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a usable multiaddr: " + e.getMessage(), e);
    }
  }

  public static Optional<Multiaddr> tryParse(String text) {
    try {
      return Optional.of(parse(text));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  /** Returns the value of the first part with this protocol. */
  public Optional<String> value(Protocol protocol) {
    return parts.stream().filter(part -> part.protocol() == protocol).map(Part::value).findFirst();
  }

  /** Returns the URL that an HTTP address stands for. */
  public Optional<URI> toUrl() {
    String shape =
        parts.stream().map(part -> part.protocol().toString()).collect(Collectors.joining("/"));
    if (!shape.matches(
        "(ip4|ip6|dns[46]?)(/tcp)?/(https|(tls/(sni/)?)?http)(/http-path)?(/p2p)?")) {
      return Optional.empty();
    }
    Part first = parts.get(0);
    // The certificate is for the SNI name, so that is the one to ask for.
    String host =
        value(Protocol.SNI)
            .orElse(first.protocol() == Protocol.IP6 ? "[" + first.value() + "]" : first.value());
    String path =
        value(Protocol.HTTP_PATH)
            .map(Percent::decode)
            .map(text -> "/" + Percent.toAscii(text.replaceFirst("^/", "")))
            .orElse("");
    try {
      return Optional.of(
          new URI(
              (shape.contains("tls") || shape.contains("https") ? "https://" : "http://")
                  + host
                  + value(Protocol.TCP).map(port -> ":" + port).orElse("")
                  + path));
    } catch (URISyntaxException e) {
      return Optional.empty();
    }
  }

  @Override
  public String toString() {
    return parts.stream().map(Part::toString).collect(Collectors.joining());
  }

  private static Protocol protocolNamed(String name) {
    return name.equals("ipfs")
        ? Protocol.P2P
        : Stream.of(Protocol.values())
            .filter(protocol -> protocol.toString().equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException("the protocol \"" + name + "\" is not supported"));
  }
}
