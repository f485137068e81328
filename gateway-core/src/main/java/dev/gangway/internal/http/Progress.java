package dev.gangway.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What one request is waiting for, and since when. If the wait or the whole request goes on too
 * long, or the client leaves meanwhile, {@link #check} interrupts the request's thread.
 *
 * <p>Time spent on a slow client is no stall: the container's idle time-out deals with that.
 */
public final class Progress {
  private static final long NOTICEABLE_NANOS = Duration.ofMillis(200).toNanos();

  private static final long LOOK_EVERY_NANOS = Duration.ofMillis(500).toNanos();

  private final Thread thread = Thread.currentThread();
  private final Duration stallLimit;
  private final Duration totalLimit;
  private final long began = System.nanoTime();

  // Guarded by this, so that no interrupt can land once the request has ended.
  private String phase = "reading the request";
  private long since = began;
  private boolean sending;
  private boolean ended;
  private @Nullable GatewayException timeout;

  private volatile boolean waiting;

  private final BooleanSupplier clientLeft;
  private long lookedAt = began;

  public Progress(Duration stallLimit, Duration totalLimit, BooleanSupplier clientLeft) {
    this.clientLeft = clientLeft;
    this.stallLimit = stallLimit;
    this.totalLimit = totalLimit;
  }

  /** Starts the stall clock again, for a phase named so as to follow "while". */
  public synchronized void enter(String phase) {
    this.phase = phase;
    this.since = System.nanoTime();
    this.sending = false;
    this.waiting = false;
  }

  /** Whether the client has had nothing for long enough to notice. */
  boolean isWaiting() {
    return waiting;
  }

  /** Stops the stall clock while bytes go to the client. */
  synchronized void startSending() {
    if (timeout != null && !ended) {
      throw timeout;
    }
    sending = true;
  }

  /** Called from another thread, with the time from {@link System#nanoTime}. */
  synchronized void check(long now) {
    if (ended || timeout != null) {
      return;
    }
    waiting = !sending && now - since > NOTICEABLE_NANOS;
    if (now - began > totalLimit.toNanos()) {
      expire("the request took longer than " + describe(totalLimit));
    } else if (!sending && now - since > stallLimit.toNanos()) {
      expire("nothing arrived for " + describe(stallLimit) + " while " + phase);
    } else if (waiting && now - lookedAt > LOOK_EVERY_NANOS) {
      lookedAt = now;
      if (clientLeft.getAsBoolean()) {
        expire("the client left while " + phase);
      }
    }
  }

  /** Ends the watch, on the request's own thread. Returns the time-out, if there was one. */
  public synchronized Optional<GatewayException> end() {
    if (timeout != null && !ended) {
      Thread.interrupted();
    }
    ended = true;
    return Optional.ofNullable(timeout);
  }

  private void expire(String message) {
    timeout = new GatewayException(Kind.TIMEOUT, message);
    thread.interrupt();
  }

  private static String describe(Duration limit) {
    return limit.toMillisPart() == 0 ? limit.toSeconds() + " s" : limit.toMillis() + " ms";
  }
}
