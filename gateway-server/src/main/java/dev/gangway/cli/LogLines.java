package dev.gangway.cli;

import dev.gangway.config.OperationSchema;
import dev.gangway.config.Settings;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.token.Redaction;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Spells the lines that go to standard error, as text or as JSON. The choice holds for the whole
 * process, as its standard error does. Secrets are blanked out of the log's lines.
 */
final class LogLines {
  private static final AtomicBoolean JSON = new AtomicBoolean();

  private LogLines() {}

  static void follow(Settings settings) {
    JSON.set(settings.get(OperationSchema.LOG_FORMAT).equals("json"));
  }

  static boolean areJson() {
    return JSON.get();
  }

  /**
   * Returns an entry with its line end. Only JSON has the {@code fields}, so they must repeat what
   * the message says.
   */
  static String entry(
      Instant time,
      String level,
      String message,
      Map<String, Object> fields,
      Optional<String> trace) {
    if (!areJson()) {
      return time.truncatedTo(ChronoUnit.SECONDS)
          + " "
          + level
          + " "
          + Redaction.ofText(message)
          + System.lineSeparator()
          + trace.map(Redaction::ofText).orElse("");
    }
    Map<String, Object> all =
        Json.fields(
            "time",
            time.truncatedTo(ChronoUnit.MILLIS),
            "level",
            level,
            "message",
            Redaction.ofText(message));
    all.putAll(fields);
    trace.ifPresent(text -> all.put("exception", Redaction.ofText(text)));
    return Utf8.decode(Json.line(all));
  }

  static String entry(String level, String message) {
    return entry(Instant.now(), level, message, Map.of(), Optional.empty());
  }
}
