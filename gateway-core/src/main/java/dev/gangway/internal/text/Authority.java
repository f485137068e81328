package dev.gangway.internal.text;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A host name, in the case in which it came, and a port.
 *
 * @param port empty, or a colon and digits
 */
public record Authority(String name, String port) {
  private static final Pattern FORM =
      Pattern.compile("([\\w.-]{1,2048}?|\\[[0-9a-fA-F:.]+])\\.?(:\\d{1,5})?");

  /**
   * Parses a host and an optional port. Anything else is refused, so the result is safe in a {@code
   * Location}.
   */
  public static Authority parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("\"" + text + "\" is not a valid host");
    }
    return new Authority(parts.group(1), Objects.requireNonNullElse(parts.group(2), ""));
  }

  @Override
  public String toString() {
    return name + port;
  }
}
