package dev.gangway.internal.thread;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;

/**
 * A time for measuring how long something still holds, such as a TTL or a back-off. It follows the
 * wall clock forwards, since a machine may have slept, but never backwards, so it must not be
 * compared with a date that comes from outside. It is safe for many threads.
 */
public final class SteadyTime implements InstantSource {
  public static final InstantSource SYSTEM =
      new SteadyTime(InstantSource.system(), System::nanoTime);

  private final InstantSource wall;
  private final LongSupplier nanoTime;

  /** This time, at the moment when {@code nanoTime} was zero. It only grows. */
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
