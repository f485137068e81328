package dev.gangway.servlet.internal.render;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentPath;
import dev.gangway.servlet.internal.http.MediaRange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.route.SiteUrls;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The format that a request asks for.
 *
 * @param query the request's query, with what was chosen by {@code Accept} added to it
 * @param byAccept whether {@code Accept} chose the format or a CAR parameter, or named a format
 *     that {@code ?format=} overrode. The response then carries {@code Content-Location}
 */
public record Negotiation(Format format, Query query, boolean byAccept) {
  private static final List<String> CAR_PARAMETERS = List.of("version", "order", "dups");

  /**
   * Chooses a format: by {@code ?format=} first (IPIP-523), and then by quality and order in {@code
   * Accept}. An unknown {@code ?format=} is ignored, because sites use that name for their own
   * ends.
   */
  public static Negotiation of(Query query, String accept) {
    Optional<Format> named = query.get("format").flatMap(Format::ofParameter);
    List<MediaRange> ranges = accept.isEmpty() ? List.of() : MediaRange.parseAll(accept);
    return choose(query, named, ranges)
        .orElseGet(
            () ->
                new Negotiation(
                    named.orElse(Format.DEFAULT),
                    query,
                    named.isPresent()
                        && ranges.stream()
                            .anyMatch(range -> Format.ofMediaType(range.type()).isPresent())));
  }

  /**
   * Returns the client's next choice, for content that has none of the formats in {@code tried}.
   */
  static Optional<Negotiation> next(Query query, String accept, Set<Format> tried) {
    if (tried.contains(Format.DEFAULT)
        || query.get("format").flatMap(Format::ofParameter).isPresent()) {
      return Optional.empty();
    }
    return choose(
        query,
        Optional.empty(),
        MediaRange.parseAll(accept).stream()
            .filter(range -> Format.ofMediaType(range.type()).filter(tried::contains).isEmpty())
            .toList());
  }

  private static Optional<Negotiation> choose(
      Query query, Optional<Format> named, List<MediaRange> ranges) {
    GatewayException refusal = null;
    for (MediaRange range : ranges) {
      if (named.isEmpty() && takesDefault(range, ranges)) {
        return Optional.of(new Negotiation(Format.DEFAULT, query, false));
      }
      try {
        Optional<Format> format =
            named.isEmpty()
                ? formatOf(range)
                : named.filter(wanted -> wanted.mediaType().equals(range.type()));
        if (format.isPresent()) {
          return Optional.of(accepted(format.get(), range, query, named.isEmpty()));
        }
      } catch (GatewayException e) {
        refusal = refusal == null ? e : refusal; // A later entry may still be one that we can give.
      }
    }
    if (refusal != null) {
      throw refusal;
    }
    return Optional.empty();
  }

  /** Adds the headers that say what was asked for, and how the format was chosen. */
  ResponseHead describe(ResponseHead head, SiteUrls site, ContentPath asked) {
    // Every URL has other formats, and a shared cache must never give one in place of another.
    head.header("Vary", "Accept").optionalHeader("X-Ipfs-Path", asked.toString());
    asked.toUri().ifPresent(uri -> head.optionalHeader("Ipfs-Uri", uri));
    return byAccept ? head.header("Content-Location", site.url(asked) + query.toSuffix()) : head;
  }

  /** Whether the client is a browser that is after a page. */
  public static boolean wantsHtml(String accept) {
    return MediaRange.parseAll(accept).stream().anyMatch(range -> range.type().equals("text/html"));
  }

  /** A wildcard yields to a format that is named with the same quality (RFC 9110, 12.5.1). */
  private static boolean takesDefault(MediaRange range, List<MediaRange> all) {
    return range.type().equals("text/html")
        || (range.type().equals("*/*")
            && all.stream()
                .noneMatch(
                    other ->
                        other.quality() == range.quality()
                            && Format.ofMediaType(other.type()).isPresent()));
  }

  private static Optional<Format> formatOf(MediaRange range) {
    Optional<Format> format = Format.ofMediaType(range.type());
    if (format.isEmpty()
        && (range.type().startsWith("application/vnd.ipld.")
            || range.type().startsWith("application/vnd.ipfs."))) {
      throw new GatewayException(
          Kind.NOT_ACCEPTABLE, "the format " + range.type() + " is not offered here");
    }
    return format;
  }

  private static Negotiation accepted(
      Format format, MediaRange range, Query asked, boolean chosenByAccept) {
    Query query = chosenByAccept ? asked.with("format", format.parameter()) : asked;
    boolean byAccept = chosenByAccept;
    if (format == Format.CAR) {
      for (String name : CAR_PARAMETERS) {
        String value = range.parameters().getOrDefault(name, "");
        if (!value.isEmpty() && asked.get("car-" + name).isEmpty()) {
          query = query.with("car-" + name, value);
          byAccept = true;
        }
      }
      CarOptions.requireOffered(query);
    }
    return new Negotiation(format, query, byAccept);
  }
}
