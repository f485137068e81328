package dev.gangway.rpc;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.config.Values;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses the values of options by Go's rules, as Kubo does. Each method throws {@link
 * IllegalArgumentException} for a bad value.
 */
final class GoValues {
  private static final Pattern INTEGER =
      Pattern.compile("(?i)([+-]?)(?:0([xob])_?|(0)_?(?=\\d))?([\\da-f]+(?:_[\\da-f]+)*+)");

  private GoValues() {}

  /** An option with no value is true. */
  static boolean bool(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "", "1", "t", "true" -> true;
      case "0", "f", "false" -> false;
      default -> throw new IllegalArgumentException("it is not true or false");
    };
  }

  /** A leading zero means octal, and {@code 0x}, {@code 0o} and {@code 0b} name a base. */
  static BigInteger integer(String text) {
    Matcher parts = INTEGER.matcher(text);
    if (text.length() > Byte.MAX_VALUE || !parts.matches()) {
      throw new IllegalArgumentException("it is not a whole number");
    }
    int radix =
        parts.group(3) != null
            ? 8
            : switch (requireNonNullElse(parts.group(2), "").toLowerCase(Locale.ROOT)) {
              case "x" -> 16;
              case "o" -> 8;
              case "b" -> 2;
              default -> 10;
            };
    return new BigInteger(parts.group(1) + parts.group(4).replace("_", ""), radix);
  }

  /** Parses a duration. Unlike {@link Values#duration}, Go also takes ".5s", "5.s" and "5µs". */
  static Duration duration(String text) {
    return Values.duration(
        text.replaceFirst("^\\+", "")
            .replaceAll("[µμ]s", "us")
            .replaceAll("(?<!\\d)\\.(?=\\d)", "0.")
            .replaceAll("(?<=\\d)\\.(?!\\d)", ""));
  }
}
