package dev.gangway.car;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.io.IOException;
import java.nio.BufferOverflowException;

/** A CAR is cut short, malformed or past a limit, or holds a block that fails its check. */
public final class CarException extends IOException {
  private static final long serialVersionUID = 1L;

  /** A block's stated size is past the limit. */
  static CarException tooLarge(String message) {
    return new CarException(message, new BufferOverflowException());
  }

  CarException(String message) {
    super(message);
  }

  CarException(String message, Throwable cause) {
    super(message, cause);
  }

  /** Whether a complete block did not match its CID, which a broken connection cannot explain. */
  public boolean isWrongData() {
    return getCause() instanceof GatewayException cause && cause.kind() == Kind.WRONG_DATA;
  }

  /** Whether a block was refused unread, for its size. */
  public boolean isTooLarge() {
    return getCause() instanceof BufferOverflowException;
  }
}
