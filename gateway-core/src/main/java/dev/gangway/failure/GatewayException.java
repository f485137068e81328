package dev.gangway.failure;

import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * A failure whose message is fit to show to the client: it names the cause.
 *
 * <p>A backend may attach its own status and a time to wait before retrying.
 */
public final class GatewayException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** What went wrong. Later releases may add kinds. */
  public enum Kind {
    /** A malformed path, CID, host label or parameter. */
    BAD_REQUEST,
    /** A path names something that its directory or document does not have. */
    NO_SUCH_PATH,
    /** A block is not stored, and no source has it. */
    MISSING_BLOCK,
    /** The content cannot be given in the format that was asked for. */
    NOT_ACCEPTABLE,
    /** A codec, hash or feature that is not implemented. */
    UNSUPPORTED,
    /** Refused by policy. */
    REFUSED,
    /** The client asked only for cached content, and the content is not cached. */
    NOT_CACHED,
    /** One of this gateway's own limits was reached. */
    OVERLOADED,
    /** Every source has asked this gateway to retry later. */
    UNAVAILABLE,
    /** Bytes arrived that do not match their CID. */
    WRONG_DATA,
    /** A name has no valid record. */
    UNRESOLVED_NAME,
    /** Nothing arrived in time. */
    TIMEOUT,
    /** The bytes match their CID but break the rules of their format, so no retry can help. */
    MALFORMED,
    /** A fault on this machine, such as a damaged disk. */
    INTERNAL,
    /** The memory that the request needs is in use by others, so a retry can help. */
    BUSY,
    /** The content needs more memory or work than a request may take, so no retry can help. */
    TOO_COSTLY,
    /** The content is served only to clients that bring a token. */
    UNAUTHORIZED
  }

  private final Kind kind;
  private final @Nullable Integer status;
  private final @Nullable Duration retryAfter;

  public GatewayException(Kind kind, String message) {
    this(kind, message, null);
  }

  public GatewayException(Kind kind, String message, @Nullable Throwable cause) {
    this(kind, message, cause, null, null);
  }

  private GatewayException(
      Kind kind,
      String message,
      @Nullable Throwable cause,
      @Nullable Integer status,
      @Nullable Duration retryAfter) {
    // Most failures are ordinary answers, such as a 404, and a stack trace would be their main
    // cost.
    super(message, cause, true, kind == Kind.INTERNAL);
    this.kind = kind;
    this.status = status;
    this.retryAfter = retryAfter;
  }

  /** Returns a copy that is answered with {@code status} in place of its kind's usual one. */
  public GatewayException withStatus(int status) {
    if (status < 400 || status > 599) {
      throw new IllegalArgumentException("not an error status: " + status);
    }
    return new GatewayException(kind, getMessage(), getCause(), status, retryAfter);
  }

  /** Returns a copy that tells the client how long to wait before it tries again. */
  public GatewayException withRetryAfter(Duration wait) {
    return new GatewayException(kind, getMessage(), getCause(), status, wait);
  }

  public Kind kind() {
    return kind;
  }

  public OptionalInt status() {
    return status == null ? OptionalInt.empty() : OptionalInt.of(status);
  }

  public Optional<Duration> retryAfter() {
    return Optional.ofNullable(retryAfter);
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}
