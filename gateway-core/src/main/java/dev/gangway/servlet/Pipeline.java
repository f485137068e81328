package dev.gangway.servlet;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.Backend;
import dev.gangway.backend.ResolvedName;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.thread.Suspension;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.servlet.internal.http.CacheControl;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.Phase;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.render.ContentRequest;
import dev.gangway.servlet.internal.render.Format;
import dev.gangway.servlet.internal.render.Negotiation;
import dev.gangway.servlet.internal.render.OnlyIfCached;
import dev.gangway.servlet.internal.render.RecordRenderer;
import dev.gangway.servlet.internal.render.Renderer;
import dev.gangway.servlet.internal.render.StaticSite;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.route.Route;
import dev.gangway.servlet.internal.route.Router;
import dev.gangway.servlet.internal.route.TrustedProxies;
import dev.gangway.traffic.ContentPolicy;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** The stages of a request, from its URL to a renderer. */
final class Pipeline {
  /**
   * With {@link #BYTES_PER_PART}, estimates the heap that a URL takes. A request keeps several
   * copies of its URL, and objects for each segment and parameter.
   */
  private static final int BYTES_PER_CHARACTER = 8;

  private static final int BYTES_PER_PART = 80;

  private final Backend backend;
  private final Renderer content;
  private final ContentPolicy policy;
  private final GatewayConfig config;
  private final TrustedProxies proxies;

  Pipeline(Backend backend, GatewayConfig config, Renderer content) {
    this.config = config;
    this.proxies = new TrustedProxies(config.trustedProxies());
    this.backend = backend;
    this.policy = config.policy();
    this.content = content;
  }

  /**
   * Runs the stages in order; each answers, throws, or passes the request on. Returns false if the
   * request is not for the gateway.
   */
  boolean serve(
      HttpServletRequest request, Exchange exchange, Dispatch dispatch, Suspension suspension)
      throws IOException {
    holdUrl(request.getRequestURI(), requireNonNullElse(request.getQueryString(), ""));
    if (dispatch.pass().isPresent()) {
      Access.refuseTokenIn(request.getRequestURI());
    }
    Route route = route(request, exchange, dispatch.router());
    if (route instanceof Route.Elsewhere) {
      return false;
    }
    if (answeredByMethod(request, exchange)
        || answeredByRedirect(exchange, route, dispatch.pass())) {
      return true;
    }
    Route.Content target = (Route.Content) route;
    exchange.content(target.path());

    refuseWideServiceWorker(exchange, target.path());
    Negotiation negotiation = Negotiation.of(exchange.query(), exchange.header("Accept"));
    exchange.format(negotiation.format().label());
    requireTrustless(target, negotiation.format());
    Access access = new Access(config, backend, exchange, dispatch, target.path());
    try {
      answer(
          exchange,
          target,
          target.staticSite() && proxies.isSecure(request),
          negotiation,
          access,
          dispatch.recording(),
          suspension);
    } catch (GatewayException e) {
      throw access.explain(e);
    }
    return true;
  }

  /** The stages that read content: the policy, the name, and the renderer. */
  private void answer(
      Exchange exchange,
      Route.Content target,
      boolean secure,
      Negotiation negotiation,
      Access access,
      Recording recording,
      Suspension suspension)
      throws IOException {
    Backend permitted = permit(exchange, target, access.backend(), recording);
    if (negotiation.format() == Format.IPNS_RECORD) {
      exchange.deadline().enter(Phase.NAME);
      new RecordRenderer(permitted).render(exchange, target.site(), target.path(), negotiation);
      return;
    }
    ContentRequest resolved =
        resolveName(exchange, permitted, target, secure, negotiation, recording);
    exchange.deadline().enter(Phase.PATH);
    suspension.run(
        () ->
            access.render(
                () -> render(resolved),
                stored ->
                    render(
                        resolveName(
                            exchange,
                            permit(exchange, target, stored, recording),
                            target,
                            secure,
                            negotiation,
                            recording))));
  }

  private Backend permit(
      Exchange exchange, Route.Content target, Backend source, Recording recording) {
    ContentPolicy.Permit permit =
        policy.permit(target.path(), isOnlyIfCached(exchange) ? source.cachedOnly() : source);
    exchange.deadline().reviewBy(permit.review());
    recording.isOf(exchange.content().orElseThrow(), permit.review());
    return permit.backend();
  }

  private void render(ContentRequest request) throws IOException {
    content.render(isOnlyIfCached(request.exchange()) ? fromCacheAlone(request) : request);
  }

  private static boolean isOnlyIfCached(Exchange exchange) {
    return CacheControl.isOnlyIfCached(exchange.header(CacheControl.NAME));
  }

  private Route route(HttpServletRequest request, Exchange exchange, Router router)
      throws IOException {
    try {
      return withCanonicalKey(router.route(request, exchange.query()), exchange.query());
    } catch (IllegalArgumentException e) {
      throw new GatewayException(Kind.BAD_REQUEST, String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * Redirects an IPNS key to its canonical URL, in base36. Parsing the root also refuses a name
   * that is neither a key nor a domain.
   */
  private Route withCanonicalKey(Route route, Query query) {
    if (route instanceof Route.Content target
        && target.path().namespace() == Namespace.IPNS
        && IpnsName.parse(target.path().root()) instanceof IpnsName.Key key
        && !key.toString().equals(target.path().root())) {
      var unused = policy.admit(target.path(), backend);
      return new Route.Redirect(
          302, target.site().url(target.path().withRoot(key.toString())) + query.toSuffix());
    }
    return route;
  }

  private static boolean answeredByMethod(HttpServletRequest request, Exchange exchange) {
    switch (request.getMethod()) {
      case "GET", "HEAD" -> {
        return false;
      }
      case "OPTIONS" -> {
        exchange.send(new ResponseHead(200).header("Allow", Exchange.METHODS));
        return true;
      }
      default ->
          throw new GatewayException(
                  Kind.BAD_REQUEST, "this gateway is read-only, and takes only " + Exchange.METHODS)
              .withStatus(405);
    }
  }

  private static boolean answeredByRedirect(
      Exchange exchange, Route route, Optional<Gate.Pass> pass) {
    if (route instanceof Route.Redirect redirect) {
      String location = redirect.location();
      exchange.send(
          redirect
              .elsewhere()
              .flatMap(path -> pass.flatMap(brought -> brought.parameterFor(path)))
              .map(
                  link ->
                      ResponseHead.redirect(
                              302, location + (location.contains("?") ? "&" : "?") + link)
                          .header("Cache-Control", "private, no-store"))
              .orElseGet(
                  () -> {
                    ResponseHead plain = ResponseHead.redirect(redirect.status(), location);
                    // A cache must not give this redirect to a request whose token it would lose.
                    return pass.isPresent() && redirect.elsewhere().isPresent()
                        ? plain.header("Vary", String.join(", ", Gate.HEADERS))
                        : plain;
                  }));
    }
    return route instanceof Route.Redirect;
  }

  /**
   * Refuses a service worker at a bare root. A worker loaded from {@code /ipfs/<cid>} would control
   * every other site under {@code /ipfs/}.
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

  /**
   * On a trustless host, refuses what the client could not verify. A raw block does not prove the
   * path that led to it, and a CAR does not prove what a name points to.
   */
  private static void requireTrustless(Route.Content target, Format format) {
    ContentPath path = target.path();
    boolean verifiable =
        path.namespace() == Namespace.IPNS
            ? format == Format.IPNS_RECORD
            : format == Format.CAR || (format == Format.RAW && path.segments().isEmpty());
    if (target.trustlessOnly() && !verifiable) {
      throw new GatewayException(
          Kind.NOT_ACCEPTABLE,
          "this host gives only what can be verified: a CAR of an /ipfs path, the raw block of a"
              + " CID, or the ipns-record of a key");
    }
  }

  private ContentRequest resolveName(
      Exchange exchange,
      Backend permitted,
      Route.Content target,
      boolean secure,
      Negotiation negotiation,
      Recording recording)
      throws IOException {
    ContentPath asked = target.path();
    ImmutablePath path = asked.immutable().orElse(null);
    Optional<Duration> ttl = Optional.empty();
    List<ContentPath> chain = new ArrayList<>();
    if (path != null && target.byDns()) {
      recording.dependsOn("", target.site(), ttl, Optional.empty());
    }
    if (path == null) {
      exchange.deadline().enter(Phase.NAME);

      ResolvedName name = permitted.resolveName(IpnsName.parse(asked.root()), chain::add);
      holdUrl(String.join("/", name.path().segments()), "");
      path = name.path().join(String.join("/", asked.segments()));
      ttl = Optional.of(name.ttl());
      recording.dependsOn(
          asked.root(),
          List.of(target.site(), name.path(), chain),
          ttl,
          ttl.map(ContentRequest::cacheFor));
    }
    ImmutablePath root = path.prefix(path.segments().size() - asked.segments().size());
    return new ContentRequest(
        exchange,
        permitted,
        other -> admit(target, other),
        target.site(),
        asked,
        negotiation,
        path,
        root,
        ttl,
        OptionalInt.empty(),
        target.staticSite()
            ? config
                .ownSites()
                .find(namesOf(asked, chain), root)
                .map(site -> new StaticSite(site, secure))
            : Optional.empty(),
        recording);
  }

  private static List<IpnsName> namesOf(ContentPath asked, List<ContentPath> chain) {
    return Stream.concat(Stream.of(asked), chain.stream())
        .filter(path -> path.immutable().isEmpty())
        .map(path -> IpnsName.parse(path.root()))
        .toList();
  }

  private void admit(Route.Content target, ContentPath path) {
    target.requireServed(path);
    var unused = policy.admit(path, backend);
  }

  /**
   * Restricts a request to cached content, for {@code only-if-cached}. It asks {@code isCached}
   * first, because a backend's {@code cachedOnly} view may be just the backend itself.
   */
  private static ContentRequest fromCacheAlone(ContentRequest request) throws IOException {
    try {
      if (!request.backend().isCached(request.path())) {
        throw new GatewayException(Kind.NOT_CACHED, request.path() + " is not cached here");
      }
    } catch (GatewayException e) {
      if (e.kind() != Kind.NO_SUCH_PATH) {
        throw e; // A missing path is left to the site's _redirects.
      }
    }
    return request.through(
        new OnlyIfCached(request.backend(), request.exchange().ranges().first()));
  }

  private static void holdUrl(String path, String query) {
    long parts = count('/', path) + count('&', query);
    RequestBudget.newHold()
        .resize(
            (long) BYTES_PER_CHARACTER * (path.length() + query.length()) + BYTES_PER_PART * parts);
  }

  private static long count(char separator, String text) {
    long count = 0;
    for (int at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
      count++;
    }
    return count;
  }
}
