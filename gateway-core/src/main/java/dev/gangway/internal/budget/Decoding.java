package dev.gangway.internal.budget;

/** Admits a run of a parser, whose memory and work both grow with its input. */
public final class Decoding {
  /** So little is gone again before many threads could add up to much. */
  private static final int FREE_BYTES = 64 << 10;

  private static final int WORK_PER_BYTE = 2;

  private Decoding() {}

  /**
   * Charges the work, and waits for the memory. A costly request keeps its turn meanwhile, or many
   * would parse at once. The caller closes the result before it waits for anything else.
   */
  public static Reservation reserve(long bytes) {
    RequestBudget.charge(WORK_PER_BYTE * Math.min(bytes, MemoryShare.DECODING.limit()));
    Reservation memory = MemoryShare.DECODING.pool().open(FREE_BYTES);
    memory.resize(bytes, RequestBudget.memoryWait());
    return memory;
  }
}
