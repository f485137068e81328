package dev.gangway.fetch;

import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Why a source did not give what was asked. The message is fit to show to a client, after the
 * source's name.
 */
public final class SourceException extends IOException {
  private static final long serialVersionUID = 1L;

  /** What kind of trouble it was, which decides whether the source is asked again. */
  public enum Fault {
    /** It says that it does not have it. */
    ABSENT,
    /** It does not take this kind of request. */
    UNSUPPORTED,
    /** We may not ask it, or it will not tell us. */
    FORBIDDEN,
    /** It asks us to wait. */
    BUSY,
    /** No connection could be made. */
    UNREACHABLE,
    /** An error, a timeout or a break that another try may not meet. */
    FAILED,
    /** It sent something else than was asked for. */
    MISBEHAVED,
    /** It sent bytes that do not match their CID. */
    LIED,
    /**
     * What came cannot be used, but need not be its doing: a page from its CDN, or a block past our
     * own limit.
     */
    UNUSABLE
  }

  private final Fault fault;
  private final Duration wait;

  public SourceException(Fault fault, String message) {
    this(fault, message, Duration.ZERO, null);
  }

  public SourceException(Fault fault, String message, Throwable cause) {
    this(fault, message, Duration.ZERO, cause);
  }

  private SourceException(Fault fault, String message, Duration wait, @Nullable Throwable cause) {
    super(message, cause);
    this.fault = fault;
    this.wait = wait;
  }

  public static SourceException busy(String message, Duration wait) {
    return new SourceException(Fault.BUSY, message, wait, null);
  }

  public Fault fault() {
    return fault;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }

  /** Returns how long a {@code BUSY} source asks us to wait, and otherwise zero. */
  public Duration retryAfter() {
    return wait;
  }
}
