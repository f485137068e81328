package dev.gangway.servlet.internal.http;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The media types that strangers' content may have. A response is judged by its finished head, so
 * it makes no difference whether a file's name, a query or a site's own rules chose the type.
 *
 * @param patterns types such as {@code image/png} or {@code image/*}, in lower case. With none,
 *     every type is served
 */
public record ServedTypes(List<String> patterns) {
  private static final String NAME = "[a-z0-9][a-z0-9!#$&^_.+-]*";

  /** Blocks and CARs are always served, since a browser only saves them. */
  private static final Set<String> VERIFIABLE =
      Set.of("application/vnd.ipld.raw", "application/vnd.ipld.car");

  /**
   * Lets an SVG show its own styles and pictures, but run no script, send no form and load nothing.
   */
  private static final String NO_SCRIPTS =
      "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; sandbox";

  /**
   * Thrown before a response begins, if its type is not served. It has no stack trace, as it is no
   * fault.
   */
  public static final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private Refusal(String message) {
      super(message, null, false, false);
    }
  }

  /** Returns a pattern in lower case, or throws {@link IllegalArgumentException}. */
  public static String requirePattern(String text) {
    String pattern = text.strip().toLowerCase(Locale.ROOT);
    if (!pattern.matches(NAME + "/(\\*|" + NAME + ")")) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a media type like image/png or image/*");
    }
    return pattern;
  }

  /**
   * Throws {@link Refusal} unless the head's type is served. A redirect counts as a web page, since
   * it can lead a visitor to one.
   */
  public void require(ResponseHead head) {
    String type = head.status() / 100 == 3 ? "text/html" : essenceOf(head);
    // Of several types in one header, a browser takes the last, so such a header is never served.
    boolean single = requireNonNullElse(head.get("Content-Type"), "").indexOf(',') < 0;
    if (!patterns.isEmpty()
        && !(single
            && (VERIFIABLE.contains(type)
                || patterns.contains(type)
                || patterns.contains(type.replaceFirst("/.*", "/*"))))) {
      throw new Refusal(
          "of content that it does not store, this gateway serves only "
              + String.join(", ", patterns)
              + ", and this is "
              + (head.status() / 100 == 3 ? "a folder or a redirect" : type));
    }
  }

  /** Holds a browser to the head's type, and keeps SVG and other XML from running scripts. */
  public void confine(ResponseHead head) {
    if (!patterns.isEmpty()) {
      head.header("X-Content-Type-Options", "nosniff");
      String type = essenceOf(head);
      if (type.endsWith("+xml") || type.endsWith("/xml") || type.equals("text/xsl")) {
        head.header("Content-Security-Policy", NO_SCRIPTS);
      }
    }
  }

  private static String essenceOf(ResponseHead head) {
    return requireNonNullElse(head.get("Content-Type"), "")
        .split(";", 2)[0]
        .strip()
        .toLowerCase(Locale.ROOT);
  }
}
