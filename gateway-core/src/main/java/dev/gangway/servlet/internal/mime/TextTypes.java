package dev.gangway.servlet.internal.mime;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The types of text. Tika is not used, because it gives source code and mail types of their own,
 * which a browser would download rather than show.
 */
final class TextTypes {
  static final String PLAIN = "text/plain; charset=utf-8";

  private static final int LOOKED_AT = 4096;

  /** An XML declaration, comments and a document type, in any number and order. */
  private static final String PROLOG =
      "(?is)(?:\\s*+(?><\\?.*?\\?>|<!--.*?-->|<!doctype\\s++(?!html)(?:[^>\\[]++|\\[[^]]*+])*+>))*+\\s*+";

  /**
   * The tags are those of the WHATWG MIME Sniffing standard, and a few more that pages start with.
   */
  private static final Pattern HTML =
      Pattern.compile(
          PROLOG
              + "<(?:!doctype\\s++html|html|head|meta|link|script|iframe|h1|div|font|table|a|style|title|b|body|br|p)[\\s>]");

  /**
   * Browsers treat any text that starts with a comment as HTML. This pattern also requires a tag,
   * since Markdown often starts with a comment.
   */
  private static final Pattern COMMENT_AND_TAG =
      Pattern.compile("(?is)(?:\\s*+(?><!--.*?-->))++\\s*+<[a-z]");

  private static final Pattern XML = Pattern.compile("\\s*+<\\?xml\\s");
  private static final JsonFactory JSON = new JsonFactory();

  private static final List<Signature> SIGNATURES =
      List.of(
          root("svg", "image/svg+xml"),
          root("feed(?=[^>]*2005/Atom)", "application/atom+xml"),
          root("rss", "application/rss+xml"),
          root("MPD", "application/dash+xml"),
          root("kml", "application/vnd.google-earth.kml+xml"),
          root("COLLADA", "model/vnd.collada+xml"),
          root("X3D", "model/x3d+xml"),
          root("tt(?=[^>]*ns/ttml)", "application/ttml+xml"),
          Signature.of("WEBVTT(?:\\s|$)", "text/vtt; charset=utf-8"),
          Signature.of("#EXTM3U", "application/vnd.apple.mpegurl"),
          Signature.of("(?i)BEGIN:VCALENDAR\\s", "text/calendar; charset=utf-8"),
          Signature.of("(?i)BEGIN:VCARD\\s", "text/vcard; charset=utf-8"),
          Signature.of("\\{\\\\rtf", "application/rtf"),
          Signature.of("%!PS-Adobe-", "application/postscript"),
          Signature.of("solid[^\\n]*+\\s++facet normal ", "model/stl"),
          Signature.of(
              "(?:(?:#|mtllib |[og] )[^\\n]*+\\n|\\n)*+(?:v(?: ++-?[\\d.e+-]++){3,6}+\\s++){2}",
              "model/obj"));

  private static final Pattern GLTF =
      Pattern.compile("\"asset\"\\s*+:\\s*+\\{[^}]*\"version\"\\s*+:\\s*+\"[12]\\.\\d\"");
  private static final Pattern GEOJSON =
      Pattern.compile(
          "\\{\\s*+\"type\"\\s*+:\\s*+\"(?:Feature|(?:Feature|Geometry)Collection|(?:Multi)?(?:Point|LineString|Polygon))\"");

  private TextTypes() {}

  /**
   * Returns the type of a text from its start, which must have no byte-order mark and must have
   * {@code \n} line endings.
   */
  static String of(String start, boolean isWhole) throws IOException {
    boolean whole = isWhole && start.length() <= LOOKED_AT;
    String text = start.substring(0, Math.min(start.length(), LOOKED_AT));
    Optional<String> known = Signature.find(SIGNATURES, text);
    if (known.isPresent()) {
      return known.get();
    }
    if (HTML.matcher(text).lookingAt() || COMMENT_AND_TAG.matcher(text).lookingAt()) {
      return "text/html";
    }
    if (XML.matcher(text).lookingAt()) {
      return "application/xml";
    }
    if (isJson(text.stripLeading(), whole)) {
      return GEOJSON.matcher(text.stripLeading()).lookingAt()
          ? "application/geo+json"
          : GLTF.matcher(text).find() ? "model/gltf+json" : "application/json";
    }
    List<String> lines =
        (whole ? text : text.substring(0, text.lastIndexOf('\n') + 1)).lines().toList();
    return isTable(lines, ",")
        ? "text/csv; charset=utf-8"
        : isTable(lines, "\t") ? "text/tab-separated-values; charset=utf-8" : PLAIN;
  }

  private static Signature root(String element, String type) {
    return Signature.of(PROLOG + "<" + element + "[\\s>]", type);
  }

  /**
   * Whether the first line is a heading of short names, and every line has the same number of
   * fields. A name may not start with a space, which rules out prose with commas.
   */
  private static boolean isTable(List<String> lines, String separator) {
    if (lines.size() < 2
        || !Stream.of(lines.get(0).split(separator, -1))
            .allMatch(name -> name.matches("\"[^\"]*\"|[\\p{L}\\p{N}_][^{}\"]{0,63}"))) {
      return false;
    }
    List<Integer> widths =
        lines.stream()
            .map(line -> line.replaceAll("\"[^\"]*+\"", "").split(separator, -1).length)
            .distinct()
            .toList();
    return widths.size() == 1 && widths.get(0) > 1;
  }

  /**
   * Whether a text is a JSON object or array. The start of a longer file counts if its only fault
   * is that it stops early.
   */
  private static boolean isJson(String text, boolean whole) throws IOException {
    if (!text.startsWith("{") && !text.startsWith("[")) {
      return false;
    }
    try (JsonParser parser = JSON.createParser(text)) {
      try {
        parser.nextToken();
        return parser.skipChildren().nextToken() == null;
      } catch (JsonProcessingException e) {
        return !whole
            && parser.currentLocation().getCharOffset() >= text.length() - "false".length();
      }
    }
  }
}
