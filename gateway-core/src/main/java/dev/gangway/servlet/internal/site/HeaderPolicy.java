package dev.gangway.servlet.internal.site;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * Which headers a site may set. Anyone can publish a site, so all that is not listed is refused. A
 * static site is the operator's own, and may set all but a few.
 */
public final class HeaderPolicy {
  /** Each of these affects only its own response, or its own origin. */
  private static final Set<String> HARMLESS =
      names(
          "Content-Language",
          "Content-Security-Policy",
          "Content-Security-Policy-Report-Only",
          "Cross-Origin-Embedder-Policy",
          "Cross-Origin-Embedder-Policy-Report-Only",
          "Cross-Origin-Opener-Policy",
          "Cross-Origin-Opener-Policy-Report-Only",
          "Cross-Origin-Resource-Policy",
          "Document-Isolation-Policy",
          "Document-Policy",
          "Feature-Policy",
          "Integrity-Policy",
          "Link",
          "Origin-Agent-Cluster",
          "Permissions-Policy",
          "Referrer-Policy",
          "Reporting-Endpoints",
          "Service-Worker-Allowed",
          "SourceMap",
          "Timing-Allow-Origin",
          "X-Content-Type-Options",
          "X-DNS-Prefetch-Control",
          "X-Frame-Options",
          "X-Permitted-Cross-Domain-Policies",
          "X-Robots-Tag",
          "X-XSS-Protection");

  private static final Set<String> CORS =
      names(
          "Access-Control-Allow-Headers",
          "Access-Control-Allow-Methods",
          "Access-Control-Allow-Origin",
          "Access-Control-Expose-Headers",
          "Access-Control-Max-Age");

  /**
   * These headers frame a response or identify its content. Not even the operator can allow a site
   * to set them.
   */
  private static final Set<String> RESERVED =
      names(
          "Accept-Ranges",
          "Connection",
          "Content-Encoding",
          "Content-Length",
          "Content-Location",
          "Content-Range",
          "Date",
          "Etag",
          "Ipfs-Uri",
          "Keep-Alive",
          "Last-Modified",
          "Location",
          "Proxy-Connection",
          "Server-Timing",
          "TE",
          "Trailer",
          "Transfer-Encoding",
          "Upgrade",
          "Vary",
          "X-Ipfs-Path",
          "X-Ipfs-Roots");

  /** These reach other hosts of the domain, or give orders to a proxy in front. */
  private static final Pattern FAR_REACHING =
      Pattern.compile(
          "(?i)Set-Cookie2?|Clear-Site-Data|Alt-Svc|X-Accel-.*|X-(Lighttpd-)?Send-?file");

  static final String TOKEN = "[\\w!#$%&'*+.^`|~-]+";

  private final Set<String> further;
  private final Set<String> operators;
  private final boolean openCors;
  private final boolean staticSite;

  /**
   * Makes the policy of one gateway.
   *
   * @param further what the operator has added to the list
   * @param operators the operator's own headers
   */
  public HeaderPolicy(
      List<String> further, Map<String, String> operators, List<String> corsOrigins) {
    this.further = names(further.toArray(String[]::new));
    // The operator's headers are closed to sites, except Content-Security-Policy: a browser
    // enforces both policies, so a site's cannot weaken the operator's.
    this.operators =
        names(
            operators.entrySet().stream()
                .filter(
                    header ->
                        header.getValue().isEmpty()
                            || !header.getKey().equalsIgnoreCase("Content-Security-Policy"))
                .map(Map.Entry::getKey)
                .toArray(String[]::new));
    this.openCors = corsOrigins.contains("*");
    this.staticSite = false;
  }

  private HeaderPolicy(HeaderPolicy usual) {
    this.further = usual.further;
    this.operators = usual.operators;
    this.openCors = usual.openCors;
    this.staticSite = true;
  }

  public HeaderPolicy forStaticSite() {
    return new HeaderPolicy(this);
  }

  /** Throws {@link IllegalArgumentException} if a header cannot be added to the list. */
  public static void requireAllowable(String name) {
    if (!name.matches(TOKEN)) {
      throw new IllegalArgumentException("\"" + name + "\" is not the name of a header");
    }
    if (RESERVED.contains(name)) {
      throw new IllegalArgumentException(name + " is the gateway's own, so no site can set it");
    }
  }

  /** Returns why a site may not set or remove a header, or nothing if it may. */
  Optional<String> refusal(String name) {
    if (name.equalsIgnoreCase("Basic-Auth")) {
      return Optional.of(
          "Basic-Auth protects nothing here, and anyone can read its password from the site's CID");
    }
    if (operators.contains(name) || (CORS.contains(name) && !openCors)) {
      return Optional.of("the gateway's settings decide " + name);
    }
    if (HARMLESS.contains(name)
        || CORS.contains(name)
        || further.contains(name)
        || (staticSite && suitsStaticSite(name))) {
      return Optional.empty();
    }
    return Optional.of(
        "a site may not set "
            + name
            + (suitsStaticSite(name)
                ? " unless the gateway has --static-sites"
                    + (RESERVED.contains(name) ? "" : ", or --allow-site-header " + name)
                : RESERVED.contains(name)
                    ? ""
                    : " unless the gateway has --allow-site-header " + name));
  }

  private static boolean suitsStaticSite(String name) {
    return name.equalsIgnoreCase("Content-Encoding")
        || (!RESERVED.contains(name) && !FAR_REACHING.matcher(name).matches());
  }

  private static Set<String> names(String... all) {
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    names.addAll(List.of(all));
    return names;
  }
}
