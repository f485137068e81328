package dev.gangway.net;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A range of IP addresses, such as {@code 10.0.0.0/8}. The bits past the prefix are zero. */
public record Subnet(InetAddress network, int prefix) {
  private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
  private static final Pattern IPV4 = Pattern.compile("(" + OCTET + "\\.){3}" + OCTET);
  private static final Pattern IPV6 =
      Pattern.compile("\\[?([0-9a-fA-F]*:[0-9a-fA-F:.]+)(%[\\w.-]+)?]?");

  public Subnet {
    byte[] bytes = network.getAddress();
    if (prefix < 0 || prefix > 8 * bytes.length) {
      throw new IllegalArgumentException(
          "a prefix of " + prefix + " bits does not fit " + network.getHostAddress());
    }
    for (int bit = prefix; bit < 8 * bytes.length; bit++) {
      bytes[bit / 8] &= (byte) ~(0x80 >> (bit % 8));
    }
    try {
      network = InetAddress.getByAddress(bytes);
    } catch (UnknownHostException e) {
      throw new AssertionError("the length came from an address", e);
    }
  }

  /** Parses CIDR notation, or a single address. */
  public static Subnet parse(String text) {
    String[] parts = text.split("/", 2);
    Optional<InetAddress> address = parseAddress(parts[0]);
    if (address.isEmpty() || (parts.length == 2 && !parts[1].matches("\\d{1,3}"))) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not an IP address or a subnet like 10.0.0.0/8");
    }
    return new Subnet(
        address.get(),
        parts.length == 2 ? Integer.parseInt(parts[1]) : 8 * address.get().getAddress().length);
  }

  /** Parses a literal address. An IPv6 one may be in brackets. */
  public static Optional<InetAddress> parseAddress(String text) {
    try {
      if (IPV4.matcher(text).matches()) {
        return Optional.of(literal(text));
      }
      Matcher ipv6 = IPV6.matcher(text);
      return ipv6.matches() ? Optional.of(literal("[" + ipv6.group(1) + "]")) : Optional.empty();
    } catch (UnknownHostException malformed) {
      return Optional.empty();
    }
  }

  public boolean contains(InetAddress address) {
    return address.getClass() == network.getClass() && new Subnet(address, prefix).equals(this);
  }

  @Override
  public String toString() {
    return network.getHostAddress() + "/" + prefix;
  }

  @SuppressWarnings("AddressSelection") // A literal is one address.
  private static InetAddress literal(String text) throws UnknownHostException {
    return InetAddress.getByName(text);
  }
}
