package dev.gangway.fetch.internal;

import dev.gangway.fetch.Provider;
import dev.gangway.internal.thread.Clock;
import dev.gangway.peers.Peer;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;

/** One request to one provider, within a {@link HedgedRequest}, whose lock guards it. */
final class Attempt {
  /** A provider gets this many tries, unless it has already given the read a block. */
  static final int MAX_TRIES = 3;

  /** Why an attempt is made, which decides what is sent. */
  enum Purpose {
    /** Ask for the block in the way that suits the read. */
    NORMAL,
    /**
     * Earlier tries have failed, so ask for the single block, which is likelier to work than a CAR.
     */
    LAST_TRY,
    /** Send no request, but go on waiting for the provider's stalled CAR download. */
    AWAIT_STALLED
  }

  private final Provider provider;
  private final int number;
  private final Purpose purpose;
  private final TransferTimer timer;
  private final FutureTask<?> task;
  private boolean running = true;
  private Optional<Exception> failure = Optional.empty();
  private long retryAt;

  /** {@code number} counts the tries at this provider, from 1. */
  Attempt(Provider provider, int number, Purpose purpose, Clock clock, Consumer<Attempt> work) {
    this.provider = provider;
    this.number = number;
    this.purpose = purpose;
    this.timer = new TransferTimer(clock);
    this.task = new FutureTask<>(() -> work.accept(this), true);
  }

  Provider provider() {
    return provider;
  }

  int number() {
    return number;
  }

  Purpose purpose() {
    return purpose;
  }

  TransferTimer timer() {
    return timer;
  }

  /** Returns the work. Cancelling it interrupts its thread. */
  FutureTask<?> task() {
    return task;
  }

  boolean isRunning() {
    return running;
  }

  /**
   * Returns why the attempt failed: a {@link SourceException} if the provider is at fault, and
   * otherwise an exception of our own, as {@link SourceFaults#classify} decides.
   */
  Optional<Exception> failure() {
    return failure;
  }

  /** Returns the earliest time for the next try at this provider. */
  long retryAt() {
    return retryAt;
  }

  void end() {
    running = false;
  }

  void fail(Exception cause, long now) {
    failure = Optional.of(cause);
    retryAt = now + Peer.backOff(number).toNanos();
  }

  /**
   * Returns how much longer to wait for this attempt before another provider is asked as well.
   *
   * @param alone whether no other attempt is running. A lone attempt is also hedged once it has
   *     taken {@link TransferTimer#MAX_BLOCK_TIME}, even if bytes keep coming.
   */
  long nanosUntilHedge(boolean alone) {
    if (purpose == Purpose.AWAIT_STALLED) {
      return 0;
    }
    return timer.nanosUntilSlow(0, provider.patience(), alone && timer.hasProgress());
  }
}
