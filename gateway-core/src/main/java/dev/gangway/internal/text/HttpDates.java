package dev.gangway.internal.text;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Optional;

/** Dates as headers write them. */
public final class HttpDates {
  private static final DateTimeFormatter FORMAT =
      DateTimeFormatter.ofPattern("EEE, dd MMM uuuu HH:mm:ss 'GMT'", Locale.US)
          .withZone(ZoneOffset.UTC);
  private static final Instant FIRST = Instant.parse("0001-01-01T00:00:00Z");
  private static final Instant LAST = Instant.parse("9999-12-31T23:59:59Z");

  private HttpDates() {}

  /** Returns the nearest time that a header can hold: whole seconds, and a year of four digits. */
  public static Instant representable(Instant time) {
    return time.isBefore(FIRST)
        ? FIRST
        : time.isAfter(LAST) ? LAST : Instant.ofEpochSecond(time.getEpochSecond());
  }

  public static String format(Instant time) {
    return FORMAT.format(time);
  }

  public static Optional<Instant> parse(String header) {
    try {
      return header.isEmpty()
          ? Optional.empty()
          : Optional.of(DateTimeFormatter.RFC_1123_DATE_TIME.parse(header, Instant::from));
    } catch (DateTimeException e) {
      return Optional.empty(); // RFC 9110 says to ignore an invalid date.
    }
  }
}
