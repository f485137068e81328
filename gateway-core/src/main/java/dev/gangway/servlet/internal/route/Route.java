package dev.gangway.servlet.internal.route;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.path.ContentPath;
import java.util.function.Predicate;

/** Where a request goes. */
public sealed interface Route {
  /**
   * {@code served} says which paths the host serves, and {@code byDns} whether the route holds only
   * while the host has no DNSLink.
   */
  record Content(
      SiteUrls site,
      ContentPath path,
      boolean trustlessOnly,
      Predicate<ContentPath> served,
      boolean byDns)
      implements Route {
    Content(SiteUrls site, ContentPath path, boolean trustlessOnly, Predicate<ContentPath> served) {
      this(site, path, trustlessOnly, served, false);
    }

    /** Refuses a path that lies outside the host's prefixes. */
    public void requireServed(ContentPath wanted) {
      if (!served.test(wanted)) {
        throw new GatewayException(
            Kind.NO_SUCH_PATH, wanted + " is not among the paths that this host serves");
      }
    }
  }

  record Redirect(int status, String location) implements Route {}

  /** It is not for the gateway. */
  record Elsewhere() implements Route {}
}
