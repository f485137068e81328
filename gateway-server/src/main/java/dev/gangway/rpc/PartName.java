package dev.gangway.rpc;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a part's file name from its {@code Content-Disposition}, exactly as Kubo does. The name is
 * a part of what is hashed, so any other reading would give another CID.
 */
final class PartName {
  private static final String TOKEN = "[\\w!#$%&'*+.^`{|}~-]++";
  private static final String ESCAPE = "\\\\([()<>@,;:\\\\\"/\\[\\]?=])";
  private static final Pattern TYPE = Pattern.compile("\\s*+" + TOKEN + "(?:/" + TOKEN + ")?\\s*+");
  private static final Pattern PARAMETER =
      Pattern.compile(
          ";\\s*+("
              + TOKEN
              + ")\\s*+=\\s*+(?:("
              + TOKEN
              + ")|\"((?:[^\"\\\\]++|\\\\[\"\\\\]?+)*+)\")\\s*+");

  /** A value in the form of RFC 2231: its character set, its language, and its encoded text. */
  private static final Pattern EXTENDED = Pattern.compile("(?is)(?:utf-8|us-ascii)'[^']*+'(.*)");

  private static final Pattern BAD_PERCENT = Pattern.compile("%(?!\\p{XDigit}{2})");

  private PartName() {}

  /**
   * Returns the file name, which is empty if the header has none. Returns nothing if the header is
   * malformed.
   */
  static Optional<String> of(String disposition) {
    return parametersOf(disposition).map(PartName::nameIn);
  }

  private static String nameIn(Map<String, String> parameters) {
    String name =
        (parameters.containsKey("filename*")
                ? decodeExtended(parameters.get("filename*"))
                : joinPieces(parameters))
            .orElse(parameters.getOrDefault("filename", ""));
    // Kubo's own clients encode the name like a query parameter. A name that is not valid
    // percent-encoding is taken literally.
    return decode(name.replace('+', ' ')).orElse(name);
  }

  private static Optional<Map<String, String>> parametersOf(String header) {
    Matcher type = TYPE.matcher(header);
    if (!type.lookingAt()) {
      return Optional.empty();
    }
    Map<String, String> parameters = new HashMap<>();
    Matcher parameter = PARAMETER.matcher(header);
    int at = type.end();
    for (; parameter.region(at, header.length()).lookingAt(); at = parameter.end()) {
      String value =
          parameter.group(2) != null
              ? parameter.group(2)
              : parameter.group(3).replaceAll(ESCAPE, "$1");
      if (!value.equals(
          parameters.computeIfAbsent(
              parameter.group(1).toLowerCase(Locale.ROOT), unused -> value))) {
        return Optional.empty();
      }
    }
    return header.substring(at).matches(";?\\s*") ? Optional.of(parameters) : Optional.empty();
  }

  /** RFC 2231 lets a long value be split over numbered parameters. */
  private static Optional<String> joinPieces(Map<String, String> parameters) {
    List<String> pieces = new ArrayList<>();
    while (true) {
      String plain = parameters.get("filename*" + pieces.size());
      String encoded = parameters.get("filename*" + pieces.size() + "*");
      if (plain != null) {
        pieces.add(plain);
      } else if (encoded != null) {
        pieces.add((pieces.isEmpty() ? decodeExtended(encoded) : decode(encoded)).orElse(""));
      } else {
        // A character's bytes may lie in two pieces.
        return pieces.isEmpty()
            ? Optional.empty()
            : Optional.of(Utf8.decode(Utf8.encode(String.join("", pieces))));
      }
    }
  }

  private static Optional<String> decodeExtended(String value) {
    Matcher parts = EXTENDED.matcher(value);
    return parts.matches() ? decode(parts.group(1)) : Optional.empty();
  }

  private static Optional<String> decode(String text) {
    return BAD_PERCENT.matcher(text).find() ? Optional.empty() : Optional.of(Percent.decode(text));
  }
}
