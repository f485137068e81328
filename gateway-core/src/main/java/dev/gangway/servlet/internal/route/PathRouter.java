package dev.gangway.servlet.internal.route;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.host.HostSettings;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServletRequest;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Routes by the URL's path alone, as a plain path gateway does. */
public record PathRouter(HostSettings settings) implements Router {

  private static final Pattern HANDLER_PATH = Pattern.compile("/ip[fn]s/?");

  /**
   * Matches the extra prefix in {@code //ipfs/...} or {@code /ipfs/ipfs/...}, which comes from
   * joining a base URL and a path carelessly.
   */
  private static final Pattern DOUBLED_START = Pattern.compile("(?:/++ipfs/*?|/+?)(?=/ip[fn]s/)");

  @Override
  public Route route(HttpServletRequest request, Query query) {
    String mount = request.getContextPath();
    String path = decodedPath(request);
    if (HANDLER_PATH.matcher(path).matches() && query.get("uri").isPresent()) {
      return new Route.Redirect(
          301, mount + urlOf(query.get("uri").get(), query.only(Gate.PARAMETERS)));
    }
    Matcher doubled = DOUBLED_START.matcher(path);
    if (doubled.lookingAt()) {
      return new Route.Redirect(
          301,
          mount + ContentPath.parse(path.substring(doubled.end())).toUrlPath() + query.toSuffix());
    }
    if (!path.startsWith("/ipfs/") && !path.startsWith("/ipns/")) {
      return new Route.Elsewhere();
    }
    return new Route.Content(
        new SiteUrls(SiteUrls.Kind.PATH, "", mount),
        withSlashOf(request, ContentPath.parse(path)),
        settings.trustlessOnly(),
        settings::serves,
        false);
  }

  /** Refuses content that lies outside a host's prefixes. */
  public static Route requireServed(Route route) {
    if (route instanceof Route.Content content) {
      content.requireServed(content.path());
    }
    return route;
  }

  /** Returns the path below the mount point. This is the one place where it is decoded. */
  static String decodedPath(HttpServletRequest request) {
    String uri = request.getRequestURI();
    return Percent.decode(
        uri.startsWith(request.getContextPath())
            ? uri.substring(request.getContextPath().length())
            : uri);
  }

  /**
   * Gives a path a final slash only if the raw URL has one. An encoded {@code %2F} does not count,
   * since the browser resolves relative links against the raw URL.
   */
  static ContentPath withSlashOf(HttpServletRequest request, ContentPath path) {
    return path.withTrailingSlash(request.getRequestURI().endsWith("/"));
  }

  /**
   * Returns the gateway path for what a browser's protocol handler was asked to open, with the
   * request's {@code token} in its query.
   */
  private static String urlOf(String uri, Query token) {
    ContentAddress address = ContentAddress.parse(uri);
    if (address.byHost()) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "uri must start with ipfs:// or ipns://, or be a gateway's URL with a CID or name");
    }
    String suffix = address.suffix();
    String fragment = suffix.contains("#") ? suffix.substring(suffix.indexOf('#')) : "";
    return address.path().toUrlPath()
        + Query.ofSuffix(suffix).overriddenBy(token).toSuffix()
        + Percent.toAscii(fragment);
  }
}
