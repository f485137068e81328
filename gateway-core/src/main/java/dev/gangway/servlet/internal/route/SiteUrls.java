package dev.gangway.servlet.internal.route;

import dev.gangway.path.ContentPath;
import java.util.Optional;

/**
 * How content paths appear as URLs to the client.
 *
 * @param host for a subdomain, the gateway's own host; for a DNSLink, the site's
 * @param contextPath where the servlet is mounted: empty, or a path with no final slash
 */
public record SiteUrls(Kind kind, String host, String contextPath) {
  public enum Kind {
    /** All roots share one origin, under {@code /ipfs} and {@code /ipns}. */
    PATH,
    SUBDOMAIN,
    DNSLINK
  }

  /** Whether the origin belongs to one root alone. */
  public boolean isIsolated() {
    return kind != Kind.PATH;
  }

  /** Returns the URL of a path under the site's root. It never starts with two slashes. */
  public String url(ContentPath path) {
    String url = path.toUrlPath();
    if (kind == Kind.PATH) {
      return contextPath + url;
    }
    int below = url.indexOf('/', "/ipfs/".length());
    return contextPath + (below < 0 ? "/" : url.substring(below));
  }

  /** Returns the URL of a path under any root, if the site has a gateway to go to. */
  public Optional<String> gatewayUrl(ContentPath path) {
    return switch (kind) {
      case PATH -> Optional.of(url(path));
      case SUBDOMAIN -> Optional.of("//" + host + contextPath + path.toUrlPath());
      case DNSLINK -> Optional.empty();
    };
  }
}
