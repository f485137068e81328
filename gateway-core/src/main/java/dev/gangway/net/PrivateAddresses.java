package dev.gangway.net;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/**
 * The addresses that are not on the public internet. Addresses from untrusted parties are checked
 * against them, so that a stranger cannot make the gateway connect to an internal service.
 */
public final class PrivateAddresses {
  private static final List<Subnet> RANGES =
      Stream.of(
              "0.0.0.0/8",
              "10.0.0.0/8",
              "100.64.0.0/10",
              "127.0.0.0/8",
              "169.254.0.0/16",
              "172.16.0.0/12",
              "192.0.0.0/24",
              "192.168.0.0/16",
              "198.18.0.0/15",
              "224.0.0.0/3",
              "::/96",
              "64:ff9b:1::/48",
              "fc00::/7",
              "fe80::/9",
              "ff00::/8")
          .map(Subnet::parse)
          .toList();
  private static final Subnet NAT64 = Subnet.parse("64:ff9b::/96");
  private static final Subnet SIX_TO_FOUR = Subnet.parse("2002::/16");

  private PrivateAddresses() {}

  /**
   * Whether an address is loopback, private, link-local or multicast, or is an IPv6 address that
   * wraps such an IPv4 address.
   */
  public static boolean contains(InetAddress address) {
    byte[] bytes = address.getAddress();
    int wrapped =
        NAT64.contains(address) || isMapped(bytes) ? 12 : SIX_TO_FOUR.contains(address) ? 2 : -1;
    try {
      InetAddress real =
          wrapped < 0
              ? address
              : InetAddress.getByAddress(Arrays.copyOfRange(bytes, wrapped, wrapped + 4));
      return RANGES.stream().anyMatch(range -> range.contains(real));
    } catch (UnknownHostException e) {
      throw new AssertionError("four bytes are an address", e);
    }
  }

  private static boolean isMapped(byte[] address) {
    return HexFormat.of().formatHex(address).startsWith("00000000000000000000ffff");
  }
}
