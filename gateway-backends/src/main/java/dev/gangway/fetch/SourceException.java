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
    /** The source says that it does not have what was asked for. */
    ABSENT,
    /** The source does not take this kind of request. */
    UNSUPPORTED,
    /** Our own rules forbid asking the source, or it denies us access. */
    FORBIDDEN,
    /** The source asks us to wait. */
    BUSY,
    /** No connection could be made. */
    UNREACHABLE,
    /** An error, a timeout or a broken connection. Another try may succeed. */
    FAILED,
    /** The source sent something other than what was asked for. */
    MISBEHAVED,
    /** The source sent bytes that do not match their CID. */
    LIED,
    /**
     * The response cannot be used, but the source need not be to blame: it may be a page from a
     * CDN, or a block past our own size limit.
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
