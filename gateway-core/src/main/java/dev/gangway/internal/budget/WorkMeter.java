package dev.gangway.internal.budget;

/**
 * Weighs the work of one request against what it sends. Work adds to a debt, and bytes sent pay the
 * debt off. Work is counted, not timed, so a busy machine does not make an ordinary request fail. A
 * unit is about a nanosecond. It is for one thread.
 */
final class WorkMeter {
  /** How far work may run ahead of what the response has paid for. */
  static final long MAX_UNPAID = 1_000_000_000;

  static final long PAID_PER_BYTE = 250;

  /** Any write pays for one block, so that a file of very small blocks is still served. */
  static final long PAID_PER_WRITE = 4_000;

  /**
   * A request counts as costly, and queues for a core, once its work exceeds the ordinary cost of
   * sending its bytes by this much.
   */
  static final long COSTLY = 2_000_000;

  private static final long COST_PER_BYTE = 2;

  private long unpaid;
  private long excess;

  /** Returns false if the request has done too much for what it has sent. */
  boolean charge(long work) {
    unpaid += work;
    excess = Math.min(excess + work, 2 * COSTLY);
    return unpaid <= MAX_UNPAID;
  }

  /**
   * Pays off work with bytes sent. No credit builds up, so a cheap start to a response does not
   * allow a costly end.
   */
  void sent(long bytes) {
    if (bytes > 0) {
      unpaid = Math.max(0, unpaid - PAID_PER_WRITE - PAID_PER_BYTE * bytes);
      excess = Math.max(0, excess - COST_PER_BYTE * bytes);
    }
  }

  /** Returns how much of the allowance for unpaid work has been used, from 0 to 1. */
  double used() {
    return (double) unpaid / MAX_UNPAID;
  }

  boolean isCostly() {
    return excess > COSTLY;
  }
}
