package dev.gangway.car;

import java.io.IOException;

/** A CAR is cut short, malformed or past a limit, or holds a block that fails its check. */
public final class CarException extends IOException {
  private static final long serialVersionUID = 1L;

  CarException(String message) {
    super(message);
  }

  CarException(String message, Throwable cause) {
    super(message, cause);
  }
}
