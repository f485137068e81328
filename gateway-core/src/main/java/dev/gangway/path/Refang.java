package dev.gangway.path;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Undoes the quoting and the defanging ({@code hxxp}, {@code [.]}) that mail, chat and abuse
 * reports apply to an address.
 */
final class Refang {
  private static final Pattern INVISIBLE =
      Pattern.compile("^[\\s\\p{Z}\\p{Cf}]++|(?<![\\s\\p{Z}\\p{Cf}])[\\s\\p{Z}\\p{Cf}]++$");
  private static final Pattern MARKDOWN_LINK = Pattern.compile("(?s)\\[[^]]*+]\\((.+)\\)");
  private static final Pattern QUOTED =
      Pattern.compile("(?s)[<\"'`“‘«(\\[](.+)[>\"'`”’»)\\]][.,;]?");
  private static final Pattern SCHEME =
      Pattern.compile("(?i)^h(?:xx|\\*\\*|__|\\[tt]|\\[xx]|xt|tx)p(s?)\\b|^\\[h[tx]{2}p(s?)]");
  private static final Pattern DOT = Pattern.compile("(?i) ?[\\[({](?:\\.|dot)[])}] ?|\\\\\\.");
  private static final Pattern PUNCTUATION = Pattern.compile("\\[(://|:|//|/)]");

  private static final Pattern SCHEME_AND_HOST =
      Pattern.compile("(?i)(?:https?|ip[fn]s)://[^/?#]*+/?");

  private Refang() {}

  /** Takes off the spaces, quotes and brackets around a pasted address. */
  static String unwrap(String pasted) {
    String text = INVISIBLE.matcher(pasted).replaceAll("");
    Matcher link = MARKDOWN_LINK.matcher(text);
    Matcher quoted = QUOTED.matcher(text);
    return link.matches() ? link.group(1) : quoted.matches() ? quoted.group(1).strip() : text;
  }

  /**
   * Turns {@code hxxps[:]//a[.]example} back into a URL. A URL or URI whose scheme and host are not
   * defanged is left alone.
   */
  static String refang(String text) {
    Matcher start = SCHEME_AND_HOST.matcher(text);
    if (start.lookingAt() && !DOT.matcher(start.group()).find() && !start.group().contains("[/")) {
      return text;
    }
    String plain = PUNCTUATION.matcher(DOT.matcher(text).replaceAll(".")).replaceAll("$1");
    return SCHEME.matcher(plain).replaceFirst("http$1$2");
  }
}
