package dev.gangway.web.internal;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A request that was not made, or whose response did not come whole. The message gives away no
 * address of ours.
 */
public final class WebException extends IOException {
  private static final long serialVersionUID = 1L;

  /** How far the request got. */
  public enum Stage {
    /** Our own rules forbid the address. */
    REFUSED,
    /** No connection could be made. */
    CONNECTING,
    /** The connection broke or fell silent. */
    TRANSFERRING,
    /** The body came in an encoding that cannot be read. */
    DECODING
  }

  private final Stage stage;

  WebException(Stage stage, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.stage = stage;
  }

  public Stage stage() {
    return stage;
  }
}
