package dev.gangway.servlet.internal.route;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.Names;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.host.DnsLabels;
import dev.gangway.host.HostSettings;
import dev.gangway.internal.text.Authority;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.servlet.internal.http.CacheControl;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Routes by host: to a subdomain's root, to a DNSLink site, or else by the path. */
public final class HostRouter implements Router {
  private static final Pattern VERIFIABLE = Pattern.compile("application/vnd\\.ipld\\.(raw|car)");

  private final HostTable hosts;
  private final Set<String> blockDomains;
  private final HostSettings defaults;
  private final TrustedProxies proxies;
  private final Names names;

  /** {@code blockDomains} serve blocks and CARs beside their sites. */
  public HostRouter(
      HostTable hosts,
      HostSettings defaults,
      Set<String> blockDomains,
      TrustedProxies proxies,
      Names names) {
    this.hosts = hosts;
    this.blockDomains = blockDomains;
    this.defaults = defaults;
    this.proxies = proxies;
    this.names = names;
  }

  @Override
  public Route route(HttpServletRequest request, Query query) throws IOException {
    Authority host = proxies.host(request);
    Optional<HostSettings> known = hosts.find(host);
    if (known.isPresent()) {
      return atKnownHost(request, query, host, known.get());
    }
    Optional<HostTable.Subdomain> subdomain = hosts.findSubdomain(host);
    if (subdomain.isPresent()) {
      return atSubdomain(request, query, subdomain.get());
    }
    if (blockDomains.contains(host.name().toLowerCase(Locale.ROOT))
        && asksForBlocks(request, query)) {
      return PathRouter.requireServed(
          new PathRouter(defaults.withTrustlessOnly(true)).route(request, query));
    }
    // Otherwise a site's domain serves that site and nothing else, even under /ipfs.
    Optional<Route> site = atDnsLink(request, host, defaults);
    if (site.isPresent()) {
      return site.get();
    }
    Route byPath = PathRouter.requireServed(new PathRouter(defaults).route(request, query));
    return byPath instanceof Route.Content content
            && defaults.dnsLink()
            && domainOf(host).isPresent()
        ? new Route.Content(
            content.site(), content.path(), content.trustlessOnly(), content.served(), true, false)
        : byPath;
  }

  /** Whether a host is one of ours, or a site that we would serve. */
  public boolean serves(Authority host) throws IOException {
    return hosts.find(host).isPresent()
        || hosts.findSubdomain(host).isPresent()
        || linkedDomain(host, defaults, names).isPresent();
  }

  private Route atKnownHost(
      HttpServletRequest request, Query query, Authority host, HostSettings settings)
      throws IOException {
    Route byPath =
        settings.paths().isEmpty()
            ? new Route.Elsewhere()
            : new PathRouter(settings).route(request, query);
    if (byPath instanceof Route.Content content && settings.serves(uninlined(content.path()))) {
      return settings.subdomains()
          ? toSubdomain(request, query, host, settings, uninlined(content.path()))
          : content;
    }
    if (byPath instanceof Route.Redirect) {
      return byPath;
    }
    Optional<Route> site = atDnsLink(request, host, settings);
    return site.isPresent()
        ? site.get()
        : PathRouter.requireServed(new PathRouter(settings).route(request, query));
  }

  private Route atSubdomain(HttpServletRequest request, Query query, HostTable.Subdomain at) {
    ContentPath path =
        below(uninlined(ContentPath.parse("/" + at.namespace() + "/" + at.root())), request);
    Route content =
        PathRouter.requireServed(
            new Route.Content(
                new SiteUrls(
                    SiteUrls.Kind.SUBDOMAIN, at.gateway().toString(), request.getContextPath()),
                path,
                at.settings().trustlessOnly(),
                at.settings()::serves,
                at.settings().staticSite()));
    // A CID or key is redirected to its one canonical origin, whichever base it was asked in. A
    // domain is served both with its dots and inlined.
    boolean canonical = path.root().contains(".") || at.root().equals(label(path, false));
    return canonical ? content : toSubdomain(request, query, at.gateway(), at.settings(), path);
  }

  private Optional<Route> atDnsLink(
      HttpServletRequest request, Authority host, HostSettings settings) throws IOException {
    SiteUrls site = new SiteUrls(SiteUrls.Kind.DNSLINK, host.toString(), request.getContextPath());
    // With only-if-cached, DNS is not asked, except under /ipfs and /ipns. There the host is most
    // likely the gateway's own name, and only a look-up can show that it has no DNSLink.
    boolean cachedOnly =
        CacheControl.isOnlyIfCached(request)
            && !PathRouter.decodedPath(request).matches("(?s)/ip[fn]s/.*");
    return linkedDomain(host, settings, cachedOnly ? names.cachedOnly() : names)
        .map(
            domain ->
                new Route.Content(
                    site,
                    below(ContentPath.parse("/ipns/" + domain), request),
                    settings.trustlessOnly(),
                    any -> true,
                    settings.staticSite()));
  }

  private static Optional<IpnsName.Domain> linkedDomain(
      Authority host, HostSettings settings, Names names) throws IOException {
    Optional<IpnsName.Domain> domain = settings.dnsLink() ? domainOf(host) : Optional.empty();
    return domain.isPresent() && names.dnsLink(domain.get()).isPresent()
        ? domain
        : Optional.empty();
  }

  private Route toSubdomain(
      HttpServletRequest request,
      Query query,
      Authority gateway,
      HostSettings settings,
      ContentPath path) {
    boolean secure = proxies.isSecure(request);
    String origin =
        (secure ? "https://" : "http://")
            + label(path, secure || settings.inlineDnsLink())
            + "."
            + path.namespace()
            + "."
            + settings.subdomainBase().orElse(gateway.name())
            + gateway.port();
    SiteUrls site =
        new SiteUrls(SiteUrls.Kind.SUBDOMAIN, gateway.toString(), request.getContextPath());
    return new Route.Redirect(301, origin + site.url(path) + query.toSuffix(), Optional.of(path));
  }

  private static String label(ContentPath path, boolean inline) {
    if (path.immutable().isPresent()) {
      return DnsLabels.of(path.immutable().get().root());
    }
    IpnsName name = IpnsName.parse(path.root());
    if (name instanceof IpnsName.Key key) {
      return DnsLabels.of(Cid.v1(Multicodec.LIBP2P_KEY, key.multihash()));
    }
    return inline ? DnsLabels.inline(name.toString()) : name.toString();
  }

  /**
   * Restores the dots of a domain that is written as one label, so that it is never inlined twice.
   */
  private static ContentPath uninlined(ContentPath path) {
    String root = path.root();
    if (path.namespace() != Namespace.IPNS
        || root.contains(".")
        || !root.contains("-")
        || IpnsName.tryParse(root).isPresent()) {
      return path;
    }
    return path.withRoot(DnsLabels.uninline(root));
  }

  private static boolean asksForBlocks(HttpServletRequest request, Query query) {
    return PathRouter.decodedPath(request).startsWith("/ipfs/")
        && (query.get("format").filter(format -> format.matches("raw|car")).isPresent()
            || VERIFIABLE.matcher(requireNonNullElse(request.getHeader("Accept"), "")).lookingAt());
  }

  private static ContentPath below(ContentPath root, HttpServletRequest request) {
    return PathRouter.withSlashOf(request, root.join(PathRouter.decodedPath(request)));
  }

  /** Returns the host as a domain that could have a DNSLink. Addresses and localhost cannot. */
  private static Optional<IpnsName.Domain> domainOf(Authority host) {
    String name = host.name();
    boolean numeric = Character.isDigit(name.charAt(name.length() - 1)) && name.matches("[\\d.]+");
    if (numeric || name.indexOf('.') < 0 || name.toLowerCase(Locale.ROOT).endsWith(".localhost")) {
      return Optional.empty();
    }
    return IpnsName.tryParse(name).map(IpnsName.Domain.class::cast);
  }
}
