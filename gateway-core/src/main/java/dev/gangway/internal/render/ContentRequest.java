package dev.gangway.internal.render;

import dev.gangway.internal.http.Disposition;
import dev.gangway.internal.http.Exchange;
import dev.gangway.internal.http.Query;
import dev.gangway.internal.http.Reply;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.util.Optional;
import java.util.StringJoiner;

/**
 * A request that has been understood, and only remains to be rendered.
 *
 * @param asked the path as the client gave it
 * @param path where that leads
 */
public record ContentRequest(
    Exchange exchange, Site site, ContentPath asked, ImmutablePath path, Negotiation negotiation) {
  /** Proxies refuse a response with large headers, and these ones are only informative. */
  private static final int MAX_OPTIONAL_HEADER = 8192;

  /** Starts a success for content that never changes. */
  Reply reply(ResolvedPath resolved) {
    return reply(resolved, "public, max-age=29030400, immutable");
  }

  /** Starts a success for a page that we made, and that a later version may make differently. */
  Reply generatedReply(ResolvedPath resolved) {
    return reply(resolved, "public, max-age=604800, stale-while-revalidate=2678400");
  }

  Query query() {
    return negotiation.query();
  }

  /** Returns the path's last name, or the empty string for a bare root. */
  String lastSegment() {
    return asked.segments().isEmpty() ? "" : asked.segments().get(asked.segments().size() - 1);
  }

  /** Has the reply saved rather than shown, under {@code ?filename=} or else {@code name}. */
  Reply asDownload(Reply reply, String name) {
    return reply
        .header(
            "Content-Disposition",
            Disposition.ATTACHMENT.header(query().get("filename").or(() -> Optional.of(name))))
        .header("X-Content-Type-Options", "nosniff");
  }

  /** Returns what {@code ?download=} asks for, if anything. */
  Optional<Disposition> disposition() {
    return query()
        .get("download")
        .flatMap(
            value ->
                switch (value) {
                  case "true" -> Optional.of(Disposition.ATTACHMENT);
                  case "false" -> Optional.of(Disposition.INLINE);
                  default -> Optional.empty();
                });
  }

  private Reply reply(ResolvedPath resolved, String cacheControl) {
    // Every URL has other formats, and a shared cache must never give one in place of another.
    Reply reply = new Reply(200).header("Cache-Control", cacheControl).header("Vary", "Accept");
    if (negotiation.byAccept()) {
      reply.header("Content-Location", site.url(asked) + query().toSuffix());
    }
    StringJoiner roots = new StringJoiner(",");
    resolved.cids().forEach(cid -> roots.add(cid.toString()));
    inform(reply, "X-Ipfs-Roots", roots.toString());
    inform(reply, "X-Ipfs-Path", asked.toString());
    asked.toUri().ifPresent(uri -> inform(reply, "Ipfs-Uri", uri));
    return reply;
  }

  private static void inform(Reply reply, String name, String value) {
    for (int i = 0; i < value.length(); i++) {
      if (value.charAt(i) < ' ' || value.charAt(i) > '~') {
        return;
      }
    }
    // A header loses a final space, and would then name another path.
    if (value.length() <= MAX_OPTIONAL_HEADER && !value.endsWith(" ")) {
      reply.header(name, value);
    }
  }
}
