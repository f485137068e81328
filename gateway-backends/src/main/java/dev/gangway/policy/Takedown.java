package dev.gangway.policy;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/**
 * A rule of the blocklist, and the record of why it is there. The record is a comment at the end of
 * the rule's line, so that any reader of denylists skips it, and deleting the line deletes both.
 *
 * @param time absent for a rule that was written by hand
 */
public record Takedown(
    String rule, Optional<Instant> time, Optional<String> author, Optional<String> reason) {
  private static final int MAX_TEXT = 1000;
  private static final Pattern RECORD =
      Pattern.compile(" # time=(\\S{1,40})(?: author=\"([^\"]*+)\")?(?: reason=\"([^\"]*+)\")?$");

  /** All else is percent-encoded, so that no address in a reason can be read as a further rule. */
  private static final Pattern NOT_PLAIN = Pattern.compile("[^\\p{L}\\p{N} .,;()'#@_+!?&=-]");

  /**
   * Makes a record with the current time. Throws {@link IllegalArgumentException} for too long a
   * text.
   */
  public static Takedown now(String rule, Optional<String> author, Optional<String> reason) {
    return new Takedown(
        rule.strip(),
        Optional.of(Instant.now().truncatedTo(ChronoUnit.SECONDS)),
        checked("author", author),
        checked("reason", reason));
  }

  /** Returns the rule and its record as a phrase. */
  public String describe() {
    return StringUtils.abbreviate(rule, MAX_TEXT)
        + time.map(
                when ->
                    " (denied at "
                        + when
                        + author.map(who -> " by " + who).orElse("")
                        + reason.map(why -> ": " + why).orElse("")
                        + ")")
            .orElse("");
  }

  /** A line whose record cannot be read is all rule, with an ordinary comment. */
  static Takedown parse(String line) {
    String text = line.strip();
    Matcher record = RECORD.matcher(text);
    Optional<Instant> time = record.find() ? parseTime(record.group(1)) : Optional.empty();
    return time.isEmpty()
        ? new Takedown(text, time, Optional.empty(), Optional.empty())
        : new Takedown(
            text.substring(0, record.start()).strip(),
            time,
            Optional.ofNullable(record.group(2)).map(Percent::decode),
            Optional.ofNullable(record.group(3)).map(Percent::decode));
  }

  String line() {
    return rule
        + time.map(when -> " # time=" + when + field("author", author) + field("reason", reason))
            .orElse("");
  }

  private static Optional<Instant> parseTime(String text) {
    try {
      return Optional.of(Instant.parse(text));
    } catch (DateTimeException editedByHand) {
      return Optional.empty();
    }
  }

  private static String field(String name, Optional<String> value) {
    return value
        .map(
            text ->
                " "
                    + name
                    + "=\""
                    + NOT_PLAIN.matcher(text).replaceAll(odd -> encode(odd.group()))
                    + "\"")
        .orElse("");
  }

  private static String encode(String character) {
    return "%" + HexFormat.ofDelimiter("%").withUpperCase().formatHex(Utf8.encode(character));
  }

  private static Optional<String> checked(String name, Optional<String> text) {
    if (text.filter(given -> given.length() > MAX_TEXT).isPresent()) {
      throw new IllegalArgumentException(
          "the " + name + " is past the limit of " + MAX_TEXT + " characters");
    }
    return text.map(String::strip).filter(given -> !given.isEmpty());
  }
}
