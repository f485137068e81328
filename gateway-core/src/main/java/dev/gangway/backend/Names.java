package dev.gangway.backend;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The part of a {@link Backend} that resolves IPNS keys and DNSLink domains. The default methods
 * know no names.
 */
public interface Names {
  Names NONE = new Names() {};

  /**
   * Follows a name, and any names that it points to, to immutable content.
   *
   * @throws GatewayException {@code UNRESOLVED_NAME} if one of them has no valid record
   */
  default ResolvedName resolveName(IpnsName name) throws IOException {
    throw new GatewayException(
        Kind.UNRESOLVED_NAME, name + " is not a name that this gateway knows");
  }

  /**
   * As {@link #resolveName(IpnsName)}, and tells {@code via} of each {@code /ipns} path that the
   * name leads through, in order, so that a policy can judge those too.
   */
  default ResolvedName resolveName(IpnsName name, Consumer<ContentPath> via) throws IOException {
    return resolveName(name);
  }

  /**
   * Returns what a domain's DNSLink points to, without following it. An empty result means that the
   * domain is known to have no DNSLink; if the look-up fails, this method must throw.
   */
  default Optional<ContentPath> dnsLink(IpnsName.Domain domain) throws IOException {
    return Optional.empty();
  }

  /**
   * Returns a view that never asks the network, and fails as {@code NOT_CACHED} where it would have
   * to. The default returns this object.
   */
  default Names cachedOnly() {
    return this;
  }

  /** Returns the newest valid record of a key. */
  default IpnsRecord ipnsRecord(IpnsName.Key key) throws IOException {
    throw new GatewayException(Kind.UNRESOLVED_NAME, "this gateway has no record of " + key);
  }
}
