package dev.gangway.doctor;

import dev.gangway.internal.text.Json;
import java.util.Locale;
import java.util.Map;

/**
 * One line of a diagnosis.
 *
 * @param text what was found, followed for a warning or a failure by any advice
 */
public record Finding(Status status, String subject, String text) {
  /** How bad it is. */
  public enum Status {
    OK,
    WARNING,
    FAILURE
  }

  public static Finding ok(String subject, String found) {
    return new Finding(Status.OK, subject, found);
  }

  public static Finding warning(String subject, String found, String advice) {
    return new Finding(Status.WARNING, subject, (found + ". " + advice).strip());
  }

  public static Finding failure(String subject, String found, String advice) {
    return new Finding(Status.FAILURE, subject, (found + ". " + advice).strip());
  }

  public static Finding of(Json fields) {
    return new Finding(
        Status.valueOf(fields.text("status").toUpperCase(Locale.ROOT)),
        fields.text("subject"),
        fields.text("text"));
  }

  public Map<String, Object> fields() {
    return Json.fields(
        "status", status.name().toLowerCase(Locale.ROOT), "subject", subject, "text", text);
  }

  public boolean isFailure() {
    return status == Status.FAILURE;
  }

  /** Downgrades a failure to a warning, as when one source fails but another may still deliver. */
  Finding asWarning() {
    return isFailure() ? new Finding(Status.WARNING, subject, text) : this;
  }
}
