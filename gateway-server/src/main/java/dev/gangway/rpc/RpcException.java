package dev.gangway.rpc;

/** A failure whose message is sent as it is, in Kubo's words where Kubo has the same one. */
final class RpcException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final int status;

  RpcException(String message) {
    this(500, message);
  }

  /**
   * With any status but 500, the call was not understood or not allowed, and the answer is plain
   * text.
   */
  RpcException(int status, String message) {
    super(message, null, false, false);
    this.status = status;
  }

  int status() {
    return status;
  }
}
