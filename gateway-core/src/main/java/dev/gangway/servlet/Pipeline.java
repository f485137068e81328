package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.http.Exchange;
import dev.gangway.internal.http.HeaderLists;
import dev.gangway.internal.render.ContentRequest;
import dev.gangway.internal.render.Negotiation;
import dev.gangway.internal.render.Renderer;
import dev.gangway.internal.render.Site;
import dev.gangway.internal.wire.Percent;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;

/** A request's way from its URL to a renderer. */
final class Pipeline {
  private final Backend backend;
  private final Renderer renderer;

  Pipeline(Backend backend, Renderer renderer) {
    this.backend = backend;
    this.renderer = renderer;
  }

  /** The stages, in order. Each answers, throws, or passes on. */
  void serve(HttpServletRequest request, Exchange exchange) throws IOException {
    Site site = new Site(request.getContextPath());
    ContentPath asked = parsePath(request.getRequestURI().substring(site.contextPath().length()));
    refuseWideServiceWorker(exchange, asked);
    Negotiation negotiation = Negotiation.of(exchange.query(), exchange.header("Accept"));
    ImmutablePath path = resolveName(asked);
    exchange.progress().enter("resolving the path");
    honourOnlyIfCached(exchange, path);
    renderer.render(new ContentRequest(exchange, site, asked, path, negotiation));
  }

  private static ContentPath parsePath(String rawPath) {
    String path = Percent.decode(rawPath);
    if (!path.startsWith("/ipfs/") && !path.startsWith("/ipns/")) {
      throw new GatewayException(
          Kind.NO_SUCH_PATH, "there is nothing at \"" + path + "\"; content is under /ipfs/<cid>");
    }
    try {
      // Only a slash that the browser sees counts as final: links are resolved against the raw URL.
      return ContentPath.parse(path).withTrailingSlash(rawPath.endsWith("/"));
    } catch (IllegalArgumentException e) {
      throw new GatewayException(Kind.BAD_REQUEST, String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * A worker loaded from {@code /ipfs/<cid>} would control every other site under {@code /ipfs/}.
   */
  private static void refuseWideServiceWorker(Exchange exchange, ContentPath asked) {
    if (asked.segments().isEmpty()
        && !asked.hasTrailingSlash()
        && exchange.header("Service-Worker").equals("script")) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "a service worker cannot be registered for this scope; load it from below "
              + asked
              + "/");
    }
  }

  private static ImmutablePath resolveName(ContentPath asked) {
    return asked
        .immutable()
        .orElseThrow(
            () ->
                new GatewayException(Kind.UNSUPPORTED, "names under /ipns are not resolved here"));
  }

  private void honourOnlyIfCached(Exchange exchange, ImmutablePath path) throws IOException {
    boolean onlyIfCached =
        HeaderLists.split(exchange.header("Cache-Control"), ',').stream()
            .anyMatch("only-if-cached"::equalsIgnoreCase);
    if (onlyIfCached && !backend.isCached(path)) {
      throw new GatewayException(Kind.NOT_CACHED, path + " is not cached here");
    }
  }
}
