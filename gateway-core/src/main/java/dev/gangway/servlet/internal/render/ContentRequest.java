package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.ContentDisposition;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.replay.ReplyBody;
import dev.gangway.servlet.internal.route.SiteUrls;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.StringJoiner;
import java.util.function.Consumer;

/**
 * A request that has been understood, and only remains to be rendered.
 *
 * @param backend what the policy lets this request read
 * @param admission refuses a path that the client could not have asked for
 * @param asked the path as the client gave it
 * @param path the immutable path that the asked path resolves to
 * @param siteRoot what the asked path's root stands for, which for a name may be a subdirectory
 * @param ttl how long the resolution may be cached, if a name was resolved on the way
 * @param rewrite the status to answer with, if {@code _redirects} has replaced the asked path with
 *     another
 * @param staticSite present if the site behaves as on a static host
 */
public record ContentRequest(
    Exchange exchange,
    Backend backend,
    Consumer<ContentPath> admission,
    SiteUrls site,
    ContentPath asked,
    Negotiation negotiation,
    ImmutablePath path,
    ImmutablePath siteRoot,
    Optional<Duration> ttl,
    OptionalInt rewrite,
    Optional<StaticSite> staticSite,
    Recording recording) {
  /** Starts the head of a successful response that carries the content itself. */
  ResponseHead head(ResolvedPath resolved) {
    return head(resolved, "public, max-age=29030400, immutable");
  }

  /**
   * Starts the head of a page that the gateway generates. The page is not marked immutable, since a
   * later release may render it differently.
   */
  ResponseHead generatedPage(ResolvedPath resolved) {
    return head(resolved, "public, max-age=604800, stale-while-revalidate=2678400");
  }

  /**
   * Starts the head of a redirect. Under a name it carries the name's TTL, because browsers would
   * otherwise cache a permanent redirect for ever, though the name's content can change.
   */
  ResponseHead redirect(int status, String location) {
    ResponseHead head = ResponseHead.redirect(status, location).header("Vary", "Accept");
    asked.toUri().ifPresent(uri -> head.optionalHeader("Ipfs-Uri", uri));
    ttl.ifPresent(left -> head.header("Cache-Control", cacheFor(left)));
    return staticSite.isPresent() ? head.header("Cache-Control", StaticCaching.REVALIDATE) : head;
  }

  public ContentRequest through(Backend other) {
    return new ContentRequest(
        exchange,
        other,
        admission,
        site,
        asked,
        negotiation,
        path,
        siteRoot,
        ttl,
        rewrite,
        staticSite,
        recording);
  }

  /**
   * Sends a UnixFS file, or if {@code raw} a block, and offers the response to the replay cache.
   */
  void send(ResponseHead head, Entry.File file, Cid cid, boolean raw) throws IOException {
    recording.keep(
        exchange.reviewed(head), new ReplyBody.Content(cid, file.size(), raw), exchange.format());
    exchange.sendFile(head, file);
  }

  ContentRequest in(Negotiation other) {
    return new ContentRequest(
        exchange,
        backend,
        admission,
        site,
        asked,
        other,
        path,
        siteRoot,
        ttl,
        rewrite,
        staticSite,
        recording);
  }

  /**
   * Puts another path of the site in the place of the asked one. The policy and the host's prefixes
   * are applied to the new path as if the client had asked for it.
   */
  ContentRequest rewrittenTo(String inSite, int status) {
    return at(siteRoot, siteRoot.join(inSite), OptionalInt.of(status));
  }

  /**
   * As {@link #rewrittenTo}, for a file that is the asked page, or that lies in another version of
   * the site.
   */
  ContentRequest at(ImmutablePath root, ImmutablePath file, OptionalInt status) {
    ContentRequest other =
        new ContentRequest(
            exchange,
            backend,
            admission,
            site,
            asked,
            negotiation,
            file,
            root,
            ttl,
            status,
            staticSite,
            recording);
    other.admit(file);
    return other;
  }

  /** Refuses a path in the site that the client could not have asked for. */
  void admit(ImmutablePath other) {
    List<String> inSite =
        other.segments().subList(siteRoot.segments().size(), other.segments().size());
    admission.accept(askedRoot().join(String.join("/", inSite)));
  }

  /** Returns the root of the path that the client asked for, with no segments. */
  ContentPath askedRoot() {
    return ContentPath.parse("/" + asked.namespace() + "/" + asked.root());
  }

  Query query() {
    return negotiation.query();
  }

  /** Returns the content's own name, or the empty string for a bare root. */
  String lastSegment() {
    return path.segments().isEmpty() ? "" : path.segments().get(path.segments().size() - 1);
  }

  /** Returns what {@code ?download=} asks for, if anything. */
  Optional<ContentDisposition> disposition() {
    return query()
        .get("download")
        .flatMap(
            value ->
                switch (value) {
                  case "true" -> Optional.of(ContentDisposition.ATTACHMENT);
                  case "false" -> Optional.of(ContentDisposition.INLINE);
                  default -> Optional.empty();
                });
  }

  ResponseHead asDownload(ResponseHead head, String name) {
    return asDownload(head, query(), name);
  }

  /** Has the response saved rather than shown, under {@code ?filename=} or else {@code name}. */
  static ResponseHead asDownload(ResponseHead head, Query query, String name) {
    return head.header(
            "Content-Disposition",
            ContentDisposition.ATTACHMENT.header(query.get("filename").or(() -> Optional.of(name))))
        .header("X-Content-Type-Options", "nosniff");
  }

  public static String cacheFor(Duration ttl) {
    return "public, max-age=" + Math.max(0, Math.min(ttl.toSeconds(), Integer.MAX_VALUE));
  }

  private ResponseHead head(ResolvedPath resolved, String immutableCaching) {
    StringJoiner roots = new StringJoiner(",");
    resolved.cids().forEach(cid -> roots.add(cid.toString()));
    return negotiation
        .describe(new ResponseHead(rewrite.orElse(200)), site, asked)
        .header("Cache-Control", ttl.map(ContentRequest::cacheFor).orElse(immutableCaching))
        .optionalHeader("X-Ipfs-Roots", roots.toString());
  }
}
