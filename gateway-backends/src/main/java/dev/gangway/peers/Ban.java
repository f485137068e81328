package dev.gangway.peers;

import dev.gangway.net.Subnet;
import java.time.Instant;
import java.util.Optional;

/**
 * A refusal to deal with someone.
 *
 * @param target a peer's ID, an IP address or a subnet. An address is kept as a subnet of one.
 * @param until when it ends; a permanent ban has no end
 */
public record Ban(String target, Optional<Instant> until, String reason) {
  public Ban {
    target = canonical(target);
  }

  public boolean holdsAt(Instant now) {
    return until.map(now::isBefore).orElse(true);
  }

  static String canonical(String target) {
    return subnetOf(target).map(Subnet::toString).orElse(target);
  }

  /** Throws {@link IllegalArgumentException} for an address with a prefix that does not fit it. */
  static Optional<Subnet> subnetOf(String target) {
    return Subnet.parseAddress(target.split("/", 2)[0]).map(address -> Subnet.parse(target));
  }
}
