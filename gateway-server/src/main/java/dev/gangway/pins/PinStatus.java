package dev.gangway.pins;

import java.util.Locale;
import java.util.stream.Stream;

/** How far a pin has got. */
public enum PinStatus {
  QUEUED,
  PINNING,
  PINNED,
  /**
   * Its last attempts have failed. It is still tried again, unless no retry can help or a week has
   * passed.
   */
  FAILED;

  /** Reads a status, or throws {@link IllegalArgumentException}. */
  public static PinStatus parse(String text) {
    return Stream.of(values())
        .filter(status -> status.toString().equals(text))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\""
                        + text
                        + "\" is not a status; there are queued, pinning, pinned and failed"));
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
