package dev.gangway.cli;

/**
 * Detects from periodic samples that the garbage collector runs almost all the time and frees too
 * little. It is for one thread.
 */
final class GcOverhead {
  private static final long WINDOW_MILLIS = 5000;
  private static final double MOST_OF_THE_TIME = 0.9;

  /**
   * The used fraction from which the heap counts as full. It is well below 1 because the old
   * generation, which is the part that fills up, may be as little as two thirds of the heap.
   */
  private static final double FULL = 0.7;

  private long since = Long.MIN_VALUE;
  private long collectingAtStart;

  /**
   * Returns true once collections have taken nearly all the time for five seconds, and left the
   * heap full.
   *
   * @param collecting the milliseconds of all collections so far
   * @param used the part of the heap that is in use, from 0 to 1
   */
  boolean isExcessive(long nowMillis, long collecting, double used) {
    if (since == Long.MIN_VALUE
        || used < FULL
        || collecting - collectingAtStart < MOST_OF_THE_TIME * (nowMillis - since)) {
      since = nowMillis;
      collectingAtStart = collecting;
    }
    return nowMillis - since >= WINDOW_MILLIS;
  }
}
