package dev.gangway.host;

import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * Says which sites are the operator's own. Only those behave as on a static host, and only under a
 * host with {@link HostSettings#staticSite}. It is called from many threads.
 */
@FunctionalInterface
public interface OwnSites {
  OwnSites NONE = (names, root) -> Optional.empty();

  /** One version of a site. */
  @FunctionalInterface
  interface Site {
    /**
     * Returns the version that this one has lately replaced. Pages that are still open may ask for
     * its scripts and style sheets.
     */
    Optional<ImmutablePath> versionBefore() throws IOException;
  }

  /**
   * Returns the site at a root, or nothing if it is a stranger's.
   *
   * @param names the names that have led to the root, in order. There are none for a CID's
   *     subdomain
   */
  Optional<Site> find(List<IpnsName> names, ImmutablePath root) throws IOException;
}
