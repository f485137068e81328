package dev.gangway.servlet.internal.route;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.path.ContentPath;
import java.util.Optional;
import java.util.function.Predicate;

/** Where a request goes. */
public sealed interface Route {
  /**
   * A request for content. {@code served} says which paths the host serves. {@code byDns} is true
   * if the request was routed by path only because the host has no DNSLink, which can change.
   * {@code staticSite} is true if the site has the origin to itself, and the host has that setting.
   */
  record Content(
      SiteUrls site,
      ContentPath path,
      boolean trustlessOnly,
      Predicate<ContentPath> served,
      boolean byDns,
      boolean staticSite)
      implements Route {
    Content(
        SiteUrls site,
        ContentPath path,
        boolean trustlessOnly,
        Predicate<ContentPath> served,
        boolean staticSite) {
      this(site, path, trustlessOnly, served, false, staticSite);
    }

    /** Refuses a path that lies outside the host's prefixes. */
    public void requireServed(ContentPath wanted) {
      if (!served.test(wanted)) {
        throw new GatewayException(
            Kind.NO_SUCH_PATH, wanted + " is not among the paths that this host serves");
      }
    }
  }

  /** {@code elsewhere} is the content that the redirect leads to, if that is on another origin. */
  record Redirect(int status, String location, Optional<ContentPath> elsewhere) implements Route {
    public Redirect(int status, String location) {
      this(status, location, Optional.empty());
    }
  }

  /** The request is not for the gateway. */
  record Elsewhere() implements Route {}
}
