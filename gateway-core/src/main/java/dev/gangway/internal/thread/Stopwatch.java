package dev.gangway.internal.thread;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Measures how long a source takes to answer, leaving out the time that its request spends in our
 * own queues.
 *
 * <p>Those queues lie deep inside the sources, behind an interface that embedders implement. So the
 * stopwatch is attached to the thread that makes the request, and a queue calls {@link #pause}. Any
 * thread may read it.
 */
public final class Stopwatch {
  private static final ThreadLocal<@Nullable Stopwatch> ATTACHED = new ThreadLocal<>();

  /** Ends a pause or an attachment. */
  public interface Span extends AutoCloseable {
    @Override
    void close();
  }

  private final Clock clock;

  // Guarded by this.
  private long runningSince;
  private long earlierNanos;
  private int pauses;

  /** Makes a stopwatch that is already running. */
  public Stopwatch(Clock clock) {
    this.clock = clock;
    this.runningSince = clock.nanoTime();
  }

  /** Stops this thread's stopwatch, if it has one, until the result is closed. */
  public static Span pause() {
    Stopwatch attached = ATTACHED.get();
    if (attached == null) {
      return () -> {};
    }
    attached.stop();
    return attached::resume;
  }

  /** Attaches the stopwatch to the current thread, until the result is closed. */
  public Span attach() {
    ATTACHED.set(this);
    return ATTACHED::remove;
  }

  public synchronized long elapsedNanos() {
    return earlierNanos + (isPaused() ? 0 : clock.nanoTime() - runningSince);
  }

  public Duration elapsed() {
    return Duration.ofNanos(elapsedNanos());
  }

  public synchronized boolean isPaused() {
    return pauses > 0;
  }

  private synchronized void stop() {
    earlierNanos = elapsedNanos();
    pauses++;
  }

  private synchronized void resume() {
    pauses--;
    runningSince = clock.nanoTime();
  }
}
