package dev.gangway.names;

import dev.gangway.net.Subnet;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.Optional;

/** Finds the addresses of hosts that are to be dialled. It is called from many threads. */
@FunctionalInterface
public interface AddressSource {
  AddressSource SYSTEM = host -> List.of(InetAddress.getAllByName(host));

  /** Returns at least one address, or throws. */
  List<InetAddress> addresses(String host) throws IOException;

  /** Returns the address of a host that needs no look-up: a literal, or a name under localhost. */
  static Optional<InetAddress> evident(String host) {
    return host.matches("(?i)(.*\\.)?localhost\\.?")
        ? Optional.of(InetAddress.getLoopbackAddress())
        : Subnet.parseAddress(host);
  }
}
