package dev.gangway.internal.thread;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;

/**
 * A clock for measuring how long something stays valid, such as a TTL or a back-off. It follows the
 * wall clock's jumps forwards, since the machine may have slept, but never its jumps backwards. It
 * can therefore run ahead of the wall clock, and must not be compared with a date from outside. It
 * is safe for many threads.
 */
public final class SteadyTime implements InstantSource {
  public static final InstantSource SYSTEM =
      new SteadyTime(InstantSource.system(), System::nanoTime);

  private final InstantSource wall;
  private final LongSupplier nanoTime;

  /** What this clock read when {@code nanoTime} was zero. It only moves forwards. */
  private final AtomicReference<Instant> origin = new AtomicReference<>(Instant.MIN);

  public SteadyTime(InstantSource wall, LongSupplier nanoTime) {
    this.wall = wall;
    this.nanoTime = nanoTime;
  }

  @Override
  public Instant instant() {
    Instant now = wall.instant();
    long nanos = nanoTime.getAsLong();
    Instant byWall = now.minusNanos(nanos);
    Instant known = requireNonNull(origin.get());
    if (byWall.isAfter(known)) {
      known =
          requireNonNull(
              origin.accumulateAndGet(byWall, (one, other) -> one.isAfter(other) ? one : other));
    }
    return known.plusNanos(nanos);
  }
}
