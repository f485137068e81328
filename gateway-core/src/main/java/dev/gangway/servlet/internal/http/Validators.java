package dev.gangway.servlet.internal.http;

import dev.gangway.internal.text.HttpDates;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * What identifies a version of a response, and the conditional requests of RFC 9110, section 13.
 *
 * @param etag the entity tag with its quotes
 */
public record Validators(String etag, Optional<Instant> modified) {
  enum Precondition {
    PROCEED,
    NOT_MODIFIED,
    FAILED
  }

  public Validators {
    modified = modified.map(HttpDates::representable);
  }

  public static Validators strong(String tag) {
    return new Validators('"' + tag + '"', Optional.empty());
  }

  public static Validators weak(String tag) {
    return new Validators("W/\"" + tag + '"', Optional.empty());
  }

  public Validators modifiedAt(Optional<Instant> time) {
    return new Validators(etag, time);
  }

  /** Returns the validators of another representation, whose entity tag ends in {@code version}. */
  Validators suffixed(String version) {
    return new Validators(etag.substring(0, etag.length() - 1) + "." + version + '"', modified);
  }

  Validators weakened() {
    return new Validators("W/" + opaque(etag), modified);
  }

  /** Judges a request by its headers, where an absent one is the empty string. */
  Precondition judge(UnaryOperator<String> header) {
    String ifMatch = header.apply("If-Match");
    if (ifMatch.isEmpty()
        ? modifiedSince(header.apply("If-Unmodified-Since")).orElse(false)
        : !listed(ifMatch, this::matchesStrongly)) {
      return Precondition.FAILED;
    }
    String ifNoneMatch = header.apply("If-None-Match");
    boolean unchanged =
        ifNoneMatch.isEmpty()
            ? !modifiedSince(header.apply("If-Modified-Since")).orElse(true)
            : listed(ifNoneMatch, this::matchesWeakly);
    return unchanged ? Precondition.NOT_MODIFIED : Precondition.PROCEED;
  }

  /** Whether a request's ranges still apply, given its {@code If-Range}. */
  boolean allowsRanges(String ifRange) {
    return ifRange.isEmpty()
        || matchesStrongly(ifRange)
        || (modified.isPresent() && modified.equals(HttpDates.parse(ifRange)));
  }

  private Optional<Boolean> modifiedSince(String date) {
    return modified.flatMap(time -> HttpDates.parse(date).map(time::isAfter));
  }

  private static boolean listed(String tags, Predicate<String> matches) {
    return HeaderLists.split(tags, ',').stream()
        .anyMatch(tag -> tag.equals("*") || matches.test(tag));
  }

  private boolean matchesStrongly(String tag) {
    return !etag.startsWith("W/") && etag.equals(tag);
  }

  public boolean matchesWeakly(String tag) {
    return opaque(etag).equals(opaque(tag));
  }

  private static String opaque(String tag) {
    return tag.startsWith("W/") ? tag.substring(2) : tag;
  }
}
