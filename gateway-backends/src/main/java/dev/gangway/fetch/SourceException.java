package dev.gangway.fetch;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Why a source did not give what was asked. The message is fit to show to a client, after the
 * source's name.
 */
public final class SourceException extends IOException {
  private static final long serialVersionUID = 1L;
  private static final int MISBEHAVIOUR_SCORE = 40;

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
    /** An error, a time-out or a break that another try may not meet. */
    FAILED,
    /** It sent too much, or something else than was asked for. */
    MISBEHAVED,
    /** It sent bytes that do not match their CID. */
    LIED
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

  /** Whatever else a source throws counts as {@code FAILED}. */
  static SourceException of(Throwable thrown) {
    return thrown instanceof SourceException typed
        ? typed
        : new SourceException(
            Fault.FAILED, requireNonNullElse(thrown.getMessage(), thrown.toString()), thrown);
  }

  public Fault fault() {
    return fault;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }

  /** Enters this in the record of the peer, which was waited on for so long. */
  void chargeTo(Peer peer, Duration waited) {
    switch (fault) {
      case ABSENT -> peer.lacked(waited);
      case UNSUPPORTED -> {}
      case BUSY -> peer.pause(wait);
      case UNREACHABLE -> peer.unreachable(waited);
      case FORBIDDEN, FAILED -> peer.failed(waited);
      case MISBEHAVED -> peer.misbehaved(0, MISBEHAVIOUR_SCORE, getMessage());
      case LIED -> peer.lied(getMessage());
    }
  }
}
