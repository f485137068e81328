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
   * Throws 404 unless the call has {@code found} its target. Otherwise returns the empty JSON
   * object as the call's answer.
   */
  static Object unless(boolean found, String message) {
    if (!found) {
      throw new ApiException(404, message);
    }
    return Map.of();
  }
}
