package dev.gangway.rpc;

/**
 * A failure whose message is sent to the client unchanged. Where Kubo has the same failure, the
 * message is Kubo's.
 */
final class RpcException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final int status;

  RpcException(String message) {
    this(500, message);
  }

  /**
   * Status 500 is sent as Kubo's JSON error. Any other status means that the call was not
   * understood or not allowed, and is sent as plain text.
   */
  RpcException(int status, String message) {
    super(message, null, false, false);
    this.status = status;
  }

  int status() {
    return status;
  }
}
