package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.time.Duration;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * What one request may spend: its work, and the memory that it keeps while its client reads.
 *
 * <p>It is attached to the request's thread, because the code that spends lies behind interfaces
 * that embedders implement. On a thread with no budget, nothing is charged or limited.
 */
public final class RequestBudget implements AutoCloseable {
  /** An ordinary request keeps no more than this, and so never waits for the share. */
  private static final int FREE_BYTES = 8 << 10;

  /**
   * How long a response that has begun waits for memory. The wait is longer than usual, because a
   * refusal would cut the response short.
   */
  private static final Duration UNDER_WAY = Duration.ofSeconds(20);

  private static final ThreadLocal<@Nullable RequestBudget> CURRENT = new ThreadLocal<>();
  private static final Cores CORES = new Cores(Runtime.getRuntime().availableProcessors());
  private static final LongAdder CUT = new LongAdder();

  private final WorkMeter work = new WorkMeter();
  private final CpuTurn turn = new CpuTurn(CORES);
  private final Reservation memory = MemoryShare.RESPONSES.pool().open(FREE_BYTES);
  private final FetchLog fetches = new FetchLog();
  private final boolean mayWait;
  private @Nullable RequestBudget outer;
  private boolean underWay;
  private boolean wasCut;
  private boolean hasPaused;

  private RequestBudget(boolean mayWait) {
    this.mayWait = mayWait;
  }

  /** Starts a budget for the current thread, which must close it. */
  public static RequestBudget attach() {
    RequestBudget budget = new RequestBudget(true);
    budget.resume();
    return budget;
  }

  /**
   * As {@link #attach}, for an event loop. Work that would have to wait, or is costly, fails as
   * {@code BUSY}.
   */
  public static RequestBudget attachWithNoWaiting() {
    RequestBudget budget = new RequestBudget(false);
    budget.resume();
    return budget;
  }

  /**
   * Counts work that is about to be done, in units of about a nanosecond. A costly request waits
   * here for its turn.
   *
   * @throws GatewayException {@code TOO_COSTLY} if the work is out of proportion to what was sent
   */
  public static void charge(long units) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.spend(units);
    }
  }

  /** Counts bytes of the response, each of which allows the request more work. */
  public static void sent(long bytes) {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.work.sent(bytes);
    }
  }

  /**
   * Returns how much of its allowance of work the request has used without sending bytes to match,
   * from 0 to 1.
   */
  public static double workUsed() {
    RequestBudget budget = CURRENT.get();
    return budget == null ? 0 : budget.work.used();
  }

  /** Gives up the request's CPU turn, so that another request can run. Call it before blocking. */
  public static void pause() {
    RequestBudget budget = CURRENT.get();
    if (budget != null) {
      budget.hasPaused = true;
      budget.turn.giveUp();
    }
  }

  /** Whether the current request has had to wait, as for a block that was not at hand. */
  public static boolean hasPaused() {
    RequestBudget budget = CURRENT.get();
    return budget != null && budget.hasPaused;
  }

  /**
   * Starts an empty hold on the request's memory. The hold is released when the request ends, if
   * not before.
   */
  public static Hold newHold() {
    return new Hold(CURRENT.get());
  }

  /** Returns the current request's log of fetches, or one that nobody reads. */
  public static FetchLog currentFetches() {
    RequestBudget budget = CURRENT.get();
    return budget == null ? new FetchLog() : budget.fetches;
  }

  /** Returns how many requests have been stopped for doing too much work. */
  public static long cutForWork() {
    return CUT.sum();
  }

  /** Returns how long the current thread should wait for memory. */
  static Duration memoryWait() {
    RequestBudget budget = CURRENT.get();
    return budget == null || budget.underWay
        ? UNDER_WAY
        : budget.mayWait ? Pool.BRIEFLY : Duration.ZERO;
  }

  public FetchLog fetches() {
    return fetches;
  }

  /**
   * Notes that the response has begun, and gives up the CPU turn, since a write to the client may
   * block for long.
   */
  public void startSending() {
    underWay = true;
    turn.giveUp();
  }

  /**
   * Whether this request holds much memory while other requests wait for some. Any thread may ask.
   */
  public boolean isInTheWay() {
    return memory.size() > 4 * FREE_BYTES && MemoryShare.RESPONSES.pool().hasWaiters();
  }

  /**
   * Takes away a CPU turn that has lasted too long. Another thread calls this periodically, with
   * the time from {@link System#nanoTime}.
   */
  public void check(long now) {
    turn.giveUpIfOverdue(now);
  }

  /** Detaches the budget from the current thread. Its memory stays reserved. */
  public void suspend() {
    turn.giveUp();
    if (equals(CURRENT.get())) {
      CURRENT.set(outer);
    }
  }

  /** Attaches the budget to the current thread. */
  public void resume() {
    outer = CURRENT.get();
    CURRENT.set(this);
  }

  @Override
  public void close() {
    suspend();
    memory.close();
  }

  private void spend(long units) {
    if (!work.charge(units)) {
      CUT.add(wasCut ? 0 : 1);
      wasCut = true;
      throw new GatewayException(
          Kind.TOO_COSTLY,
          "the content takes too much work for the bytes that it gives; the limit is about half a"
              + " million blocks read with next to nothing sent");
    }
    if (work.isCostly() && !mayWait) {
      throw new GatewayException(Kind.BUSY, "the request is too costly to be answered at once");
    }
    if (work.isCostly()) {
      try {
        turn.take(units);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new GatewayException(
            Kind.BUSY, "the request was cancelled while it waited for its turn", e);
      }
    }
  }

  /** Memory that one part of a request keeps. It is for the request's thread. */
  public static final class Hold {
    private final @Nullable RequestBudget budget;
    private long size;

    private Hold(@Nullable RequestBudget budget) {
      this.budget = budget;
    }

    public long size() {
      return size;
    }

    /** Changes the size, as {@link Reservation#resize}. Call it before allocating. */
    public void resize(long bytes) {
      if (budget != null && bytes != size && !tryResize(bytes, 100)) {
        pause();
        budget.memory.resize(budget.memory.size() - size + bytes, memoryWait());
      }
      size = bytes;
    }

    /** As {@link #resize} with no wait, for bytes that have been allocated already. */
    public void resizeNow(long bytes) {
      if (budget != null) {
        budget.memory.resize(budget.memory.size() - size + bytes, Duration.ZERO);
      }
      size = bytes;
    }

    /** As {@link Reservation#tryResize}. */
    public boolean tryResize(long bytes, int percent) {
      boolean room =
          budget == null || budget.memory.tryResize(budget.memory.size() - size + bytes, percent);
      size = room ? bytes : size;
      return room;
    }
  }
}
