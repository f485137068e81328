package dev.gangway.fetch.internal;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.fetch.UnreachableProvidersException;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedByInterruptException;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whose fault a failure is, and enters a source's faults in its peer's record. */
public final class SourceFaults {
  private static final Logger LOG = LoggerFactory.getLogger(SourceFaults.class);
  private static final int MISBEHAVIOUR_SCORE = 40;

  private static final Set<Kind> OWN_KINDS = Set.of(Kind.INTERNAL, Kind.OVERLOADED, Kind.BUSY);

  private SourceFaults() {}

  /**
   * Returns a {@link SourceException} if what a call to a source threw is the source's doing, and a
   * {@link GatewayException} if it is ours.
   */
  static Exception classify(Throwable thrown) {
    if (thrown instanceof SourceException fault) {
      return fault;
    }
    boolean ofSource =
        thrown instanceof GatewayException typed
            ? !OWN_KINDS.contains(typed.kind())
            : thrown instanceof IOException && !isInterrupt(thrown);
    return ofSource
        ? new SourceException(
            Fault.FAILED, requireNonNullElse(thrown.getMessage(), thrown.toString()), thrown)
        : own(thrown);
  }

  /** Returns a failure of our own as a client may see it. */
  static GatewayException own(Throwable thrown) {
    return thrown instanceof GatewayException typed
        ? typed
        : new GatewayException(
            Kind.INTERNAL, "the gateway met an unexpected error while fetching", thrown);
  }

  /**
   * Charges a failure to a peer if it is the peer's, and logs it if it is a bug of ours. Returns it
   * as {@link #classify} does.
   */
  public static Exception charge(Peer peer, Throwable thrown, Duration waited) {
    Exception failure = classify(thrown);
    if (thrown instanceof UnreachableProvidersException) {
      peer.delivered(waited);
    } else if (failure instanceof SourceException fault) {
      switch (fault.fault()) {
        case ABSENT -> peer.lacked(waited);
        case UNSUPPORTED -> {}
        case BUSY -> peer.pause(fault.retryAfter());
        case UNREACHABLE -> {
          // A request that our own side has rejected shows nothing new about the source.
          if (!(fault.getCause() instanceof RejectedExecutionException)) {
            peer.unreachable(waited);
          }
        }
        case FORBIDDEN, FAILED, UNUSABLE -> peer.failed(waited);
        case MISBEHAVED -> peer.misbehaved(0, MISBEHAVIOUR_SCORE, fault.getMessage());
        case LIED -> peer.lied(fault.getMessage());
      }
    } else if (!isInterrupt(thrown)
        && !(thrown instanceof GatewayException || thrown instanceof RejectedExecutionException)) {
      LOG.error("a request to {} failed through a fault in this gateway", peer, thrown);
    }
    return failure;
  }

  /**
   * Whether a failure still counts after we have cancelled the request, because cancelling cannot
   * have caused it.
   */
  static boolean countsAfterCancelling(Throwable thrown) {
    return thrown instanceof SourceException failure
        && (failure.fault() == Fault.LIED || failure.fault() == Fault.BUSY);
  }

  /** Returns why a source must not be asked now, if so. */
  static Optional<SourceException> obstacle(Source source) {
    Peer peer = source.peer();
    Optional<Ban> ban = peer.ban();
    if (ban.isPresent()) {
      return Optional.of(
          new SourceException(Fault.FORBIDDEN, "it is banned: " + ban.get().reason()));
    }
    if (!peer.pauseLeft().isZero()) {
      return Optional.of(SourceException.busy("it has asked us to wait", peer.pauseLeft()));
    }
    return peer.backOffLeft().isZero()
        ? source.lastingFailure()
        : Optional.of(
            new SourceException(Fault.UNREACHABLE, "it could not be reached a moment ago"));
  }

  private static boolean isInterrupt(Throwable thrown) {
    return thrown instanceof InterruptedException
        || thrown instanceof ClosedByInterruptException
        || (thrown instanceof InterruptedIOException
            && !(thrown instanceof SocketTimeoutException));
  }
}
