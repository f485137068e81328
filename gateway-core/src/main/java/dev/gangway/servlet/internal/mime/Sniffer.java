package dev.gangway.servlet.internal.mime;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.regex.Pattern;
import org.apache.tika.metadata.Metadata;
import org.apache.tika.mime.MimeTypes;

/**
 * Guesses a type from a file's first bytes. Binary formats are left to Tika. Text is not, because
 * Tika finds programming languages and mail in it, which a browser would download rather than show.
 */
final class Sniffer {
  private static final String BINARY = "application/octet-stream";
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final String UTF8_MARK = "\u00ef\u00bb\u00bf";

  /** An XML declaration, comments and a document type, in any number and order. */
  private static final String PROLOG =
      "(?is)(?:\\s*+(?><\\?.*?\\?>|<!--.*?-->|<!doctype\\s++(?!html)(?:[^>\\[]++|\\[[^]]*+])*+>))*+\\s*+";

  private static final Pattern SVG = Pattern.compile(PROLOG + "<svg[\\s>]");
  private static final Pattern XML = Pattern.compile("\\s*+<\\?xml\\s");

  /**
   * The tags are those of the WHATWG MIME Sniffing standard, and a few more that pages start with.
   */
  private static final Pattern HTML =
      Pattern.compile(
          PROLOG
              + "<(?:!doctype\\s++html|html|head|meta|link|script|iframe|h1|div|font|table|a|style|title|b|body|br|p)[\\s>]");

  private static final Pattern CONTROL_BYTE =
      Pattern.compile("[\\x00-\\x08\\x0b\\x0e-\\x1a\\x1c-\\x1f]");
  private static final JsonFactory JSON = new JsonFactory();

  private Sniffer() {}

  /** {@code whole} says whether {@code head} is all of the file. */
  static String sniff(byte[] head, boolean whole) throws IOException {
    String text = new String(head, ISO_8859_1);
    if (text.startsWith("\u00ff\u00fe") || text.startsWith("\u00fe\u00ff")) {
      String type = sniffText(new String(head, UTF_16), whole);
      return type.equals(TEXT) ? "text/plain; charset=utf-16" : type;
    }
    if (head.length == 0) {
      return whole ? TEXT : BINARY;
    }
    if (text.startsWith("%PDF-") || CONTROL_BYTE.matcher(text).find()) {
      return sniffBinary(head);
    }
    return sniffText(text.startsWith(UTF8_MARK) ? text.substring(UTF8_MARK.length()) : text, whole);
  }

  private static String sniffText(String text, boolean whole) throws IOException {
    if (SVG.matcher(text).lookingAt()) {
      return "image/svg+xml";
    }
    if (HTML.matcher(text).lookingAt()) {
      return "text/html";
    }
    if (XML.matcher(text).lookingAt()) {
      return "application/xml";
    }
    return isJson(text.stripLeading(), whole) ? "application/json" : TEXT;
  }

  /** The start of a longer file counts if the only thing wrong with it is that it stops. */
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

  private static String sniffBinary(byte[] head) throws IOException {
    String type =
        MimeTypes.getDefaultMimeTypes()
            .detect(new ByteArrayInputStream(head), new Metadata())
            .getBaseType()
            .toString();
    return switch (type) {
      case "application/x-matroska" ->
          new String(head, ISO_8859_1).contains("webm") ? "video/webm" : "video/x-matroska";
      case "audio/vnd.wave" -> "audio/wav";
      case "audio/vorbis", "audio/opus" -> "audio/ogg";
      // Tika calls any ISO media file with a brand that it does not know QuickTime.
      case "video/quicktime" ->
          new String(head, ISO_8859_1).startsWith("ftypqt", 4) ? type : "video/mp4";
      default -> type.startsWith("text/") ? BINARY : type;
    };
  }
}
