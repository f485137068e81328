package dev.gangway.config;

import java.util.regex.Pattern;

/** The characters that come along unseen when text is pasted from a web page or a document. */
public final class Invisible {
  private static final Pattern ANY = Pattern.compile("[\\p{Z}\\p{Cf}&&[^ ]]");

  private Invisible() {}

  /** Replaces each kind of Unicode space with a plain one, and drops zero-width characters. */
  static String asSpaces(String text) {
    return ANY.matcher(text)
        .replaceAll(found -> Character.isSpaceChar(found.group().codePointAt(0)) ? " " : "");
  }

  /** Strips invisible characters and white space from both ends of a text. */
  static String strip(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && asSpaces(text.substring(start, start + 1)).isBlank()) {
      start++;
    }
    while (start < end && asSpaces(text.substring(end - 1, end)).isBlank()) {
      end--;
    }
    return text.substring(start, end);
  }

  /**
   * Returns a clause for an error message that names the first invisible character in a text, or
   * the empty string if there is none.
   */
  public static String remark(String text) {
    return ANY.matcher(text)
        .results()
        .findFirst()
        .map(found -> found.group().codePointAt(0))
        .map(
            point ->
                "; it has the invisible character U+%04X %s, so type it again"
                    .formatted(point, Character.getName(point)))
        .orElse("");
  }
}
