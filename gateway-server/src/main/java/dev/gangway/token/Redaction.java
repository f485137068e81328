package dev.gangway.token;

import dev.gangway.internal.text.Query;
import dev.gangway.traffic.Gate;
import java.util.regex.Pattern;

/**
 * Blanks secrets and signatures out of what is logged. A client may have put one anywhere, so they
 * are found by their form.
 */
public final class Redaction {
  private static final String HIDDEN = "REDACTED";
  private static final Pattern SECRET_OR_LINK =
      Pattern.compile(Token.SECRET_PREFIX + "[0-9a-f]{32,}+|(?<=\\d\\.\\d{1,4}\\.)[0-9a-f]{64}");

  private static final Pattern URL_PATH =
      Pattern.compile("(https?://[^/\\s]++)/\\S*?(?=[:;,.)]*+(?:\\s|$))");

  private Redaction() {}

  public static String ofText(String text) {
    return SECRET_OR_LINK.matcher(text).replaceAll(HIDDEN);
  }

  /**
   * As {@link #ofText}, and also blanks out each parameter that is meant for a token, whatever it
   * holds.
   */
  public static String ofUrl(String url) {
    int start = url.indexOf('?') + 1;
    return ofText(
        start == 0
            ? url
            : url.substring(0, start)
                + Query.parse(url.substring(start)).hiding(Gate.PARAMETERS, HIDDEN));
  }

  /**
   * As {@link #ofText}, and also drops the path of each URL, which often holds a source's API key.
   */
  public static String ofSources(String text) {
    return ofText(URL_PATH.matcher(text).replaceAll("$1"));
  }
}
