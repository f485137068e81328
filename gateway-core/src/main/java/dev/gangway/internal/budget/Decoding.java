package dev.gangway.internal.budget;

/** Admits a run of a parser, whose memory and work both grow with its input. */
public final class Decoding {
  /**
   * A parse needs no reservation for this much memory: it ends so soon that even many threads at
   * once hold little.
   */
  private static final int FREE_BYTES = 64 << 10;

  private static final int WORK_PER_BYTE = 2;

  private Decoding() {}

  /**
   * Charges the work of a parse, and waits for its memory. A costly request keeps its CPU turn
   * during the wait, since otherwise many requests would parse at once. The caller must close the
   * result before it waits for anything else.
   */
  public static Reservation reserve(long bytes) {
    RequestBudget.charge(WORK_PER_BYTE * Math.min(bytes, MemoryShare.DECODING.limit()));
    Reservation memory = MemoryShare.DECODING.pool().open(FREE_BYTES);
    memory.resize(bytes, RequestBudget.memoryWait());
    return memory;
  }
}
