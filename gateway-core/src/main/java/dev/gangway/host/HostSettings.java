package dev.gangway.host;

import dev.gangway.path.ContentPath;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * How the gateway behaves under one host name.
 *
 * @param paths the prefixes served: a namespace such as {@code /ipfs}, or a content path
 * @param subdomains whether each root gets its own origin, {@code <root>.ipfs.<host>}
 * @param dnsLink whether the host's own DNSLink is served, at the paths outside those prefixes
 * @param inlineDnsLink whether a domain becomes a single label in a subdomain, even without TLS
 * @param trustlessOnly whether to give only what a client can verify: blocks, CARs and records
 * @param subdomainBase the domain under which the subdomains lie, if that is not the host's own
 *     name
 * @param staticSite whether {@link OwnSites} behave as on a static host, where they have an origin
 *     to themselves
 */
public record HostSettings(
    List<String> paths,
    boolean subdomains,
    boolean dnsLink,
    boolean inlineDnsLink,
    boolean trustlessOnly,
    Optional<String> subdomainBase,
    boolean staticSite) {
  public static final HostSettings DEFAULTS =
      new HostSettings(List.of("/ipfs", "/ipns"), false, true, true, false);

  public HostSettings {
    paths = paths.stream().map(HostSettings::canonicalPrefix).toList();
    subdomainBase = subdomainBase.map(HostSettings::requireDomain);
  }

  public HostSettings(
      List<String> paths,
      boolean subdomains,
      boolean dnsLink,
      boolean inlineDnsLink,
      boolean trustlessOnly) {
    this(paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, Optional.empty());
  }

  public HostSettings(
      List<String> paths,
      boolean subdomains,
      boolean dnsLink,
      boolean inlineDnsLink,
      boolean trustlessOnly,
      Optional<String> subdomainBase) {
    this(paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, false);
  }

  public HostSettings withStaticSite(boolean staticSite) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  public HostSettings withPaths(List<String> paths) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  public HostSettings withSubdomains(boolean subdomains) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  public HostSettings withDnsLink(boolean dnsLink) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  public HostSettings withInlineDnsLink(boolean inlineDnsLink) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  public HostSettings withTrustlessOnly(boolean trustlessOnly) {
    return new HostSettings(
        paths, subdomains, dnsLink, inlineDnsLink, trustlessOnly, subdomainBase, staticSite);
  }

  /**
   * Turns subdomains on, as {@code <root>.ipfs.<base>}. It suits a host whose own name is {@code
   * ipfs.<base>}.
   */
  public HostSettings withSubdomainBase(String base) {
    return new HostSettings(
        paths, true, dnsLink, inlineDnsLink, trustlessOnly, Optional.of(base), staticSite);
  }

  /** Whether a path lies under one of the prefixes, in whatever base its root is written. */
  public boolean serves(ContentPath path) {
    if (paths.contains("/" + path.namespace())) {
      return true;
    }
    String canonical = canonical(path) + "/";
    return paths.stream().anyMatch(prefix -> canonical.startsWith(prefix + "/"));
  }

  private static String requireDomain(String base) {
    if (base.length() > 253 || !base.matches("([\\w-]+\\.)*[\\w-]*[a-zA-Z][\\w-]*")) {
      throw new IllegalArgumentException("\"" + base + "\" is not a domain like example.com");
    }
    return base.toLowerCase(Locale.ROOT);
  }

  private static String canonicalPrefix(String prefix) {
    return prefix.matches("/ip[fn]s/?")
        ? prefix.substring(0, "/ipfs".length())
        : canonical(ContentPath.parse(prefix));
  }

  private static String canonical(ContentPath path) {
    return path.withTrailingSlash(false)
        .toUri()
        .map(uri -> ContentPath.parseLenient(uri).toString())
        .orElse(path.toString());
  }
}
