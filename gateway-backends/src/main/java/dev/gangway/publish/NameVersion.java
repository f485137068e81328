package dev.gangway.publish;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/**
 * One line of a name's history: a value that the name has been given.
 *
 * @param before the value that it replaced
 */
public record NameVersion(
    long sequence, String value, Instant time, Optional<String> before, Cause cause) {

  /**
   * How the name came to have the value.
   *
   * @param token the name of the token that moved the name, if one did
   * @param restores for a rollback, the sequence of the version that it went back to
   */
  public record Cause(Optional<String> token, Optional<Long> restores) {
    static final Cause UNKNOWN = by(Optional.empty());

    static Cause by(Optional<String> token) {
      return new Cause(token, Optional.empty());
    }
  }

  /** Returns the content, unless the value is another name. */
  public Optional<ImmutablePath> content() {
    return ContentPath.parse(value).immutable();
  }

  /** Reads a line of the history's file, or throws {@link IllegalArgumentException}. */
  static NameVersion parse(String line) {
    Json fields = Json.parse(Utf8.encode(line));
    try {
      return new NameVersion(
          Long.parseUnsignedLong(fields.text("sequence")),
          ContentPath.parse(fields.text("value")).toString(),
          Instant.parse(fields.text("time")),
          fields.optionalText("before").map(text -> ContentPath.parse(text).toString()),
          new Cause(
              fields.optionalText("token"),
              fields.optionalText("restores").map(Long::parseUnsignedLong)));
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
  }

  /**
   * The line feed comes first, so that a line which a crash has cut short cannot spoil the next.
   */
  String toLine() {
    Map<String, Object> fields =
        Json.fields("sequence", Long.toUnsignedString(sequence), "value", value, "time", time);
    before.ifPresent(text -> fields.put("before", text));
    cause.token().ifPresent(name -> fields.put("token", name));

    cause.restores().ifPresent(number -> fields.put("restores", Long.toUnsignedString(number)));
    return "\n" + Utf8.decode(Json.line(fields)).strip();
  }
}
