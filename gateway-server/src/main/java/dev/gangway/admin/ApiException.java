package dev.gangway.admin;

import java.util.Map;

/** A request to the admin address that cannot be met. The message is for the operator. */
final class ApiException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final int status;

  ApiException(int status, String message) {
    super(message);
    this.status = status;
  }

  int status() {
    return status;
  }

  /**
   * Returns the empty answer of a call that found what it was to change, and otherwise throws 404.
   */
  static Object unless(boolean found, String message) {
    if (!found) {
      throw new ApiException(404, message);
    }
    return Map.of();
  }
}
