package dev.gangway.servlet.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.traffic.ContentPolicy;
import dev.gangway.traffic.Report;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * The timeouts of one request: what it is waiting for, and since when. If the wait or the whole
 * request goes on too long, or the client leaves or hardly reads, or its content is taken down,
 * {@link #check} interrupts the request's thread, or aborts a request that has none.
 */
@SuppressWarnings("EnumOrdinal") // It only indexes an array.
public final class RequestDeadline {

  private static final long NOTICEABLE_NANOS = Duration.ofSeconds(1).toNanos();
  private static final long LOOK_EVERY_NANOS = Duration.ofMillis(500).toNanos();
  private static final List<Phase> PHASES = List.of(Phase.values());

  /**
   * How long things may take.
   *
   * @param minRate the least bytes a second that a client must take, once a write has blocked for
   *     the stall timeout; zero for no limit
   */
  public record Limits(Duration stall, Duration total, long minRate) {}

  /**
   * What a server can find out about a request's connection, and do to it. Neither method may
   * block.
   */
  public interface Client {
    boolean hasLeft();

    /** Has the system drop the bytes that it has not sent yet, once the connection is closed. */
    void discardUnsent();
  }

  private final RequestBudget budget;
  private final Limits limits;
  private final Client client;
  private final long began = System.nanoTime();

  // Guarded by this, so that no interrupt can land once the request has ended.
  private final long[] spent = new long[PHASES.size()];
  private Runnable stop = Thread.currentThread()::interrupt;
  private Phase phase = Phase.HOST;
  private long since = began;
  private long lookedAt = began;
  private ContentPolicy.Review review = ContentPolicy.Review.NONE;
  private boolean begun;
  private boolean sending;
  private int writing;
  private boolean ended;
  private @Nullable GatewayException timeout;

  private volatile boolean waiting;

  public RequestDeadline(Limits limits, RequestBudget budget, Client client) {
    this.budget = budget;
    this.limits = limits;
    this.client = client;
  }

  /** Returns the failure of a request whose client has left. {@code when} completes its message. */
  public static GatewayException clientsLeaving(String when) {
    return new GatewayException(Kind.TIMEOUT, "the client left" + when)
        .withStatus(Report.CLIENT_LEFT);
  }

  public static boolean isClientsLeaving(GatewayException failure) {
    return failure.status().equals(OptionalInt.of(Report.CLIENT_LEFT));
  }

  /** Moves the request to a phase, and restarts the stall timeout. */
  public synchronized void enter(Phase next) {
    lap();
    phase = next;
    sending = false;
    waiting = false;
  }

  public synchronized void reviewBy(ContentPolicy.Review policy) {
    review = policy;
  }

  public Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - began);
  }

  /** Whether the client has had nothing for long enough to notice. */
  public boolean isWaiting() {
    return waiting;
  }

  /**
   * Notes that a write of {@code bytes} begins. During the write, the client's minimum rate applies
   * instead of the stall timeout. Zero bytes means a wait for the bandwidth limit, to which neither
   * applies.
   */
  public synchronized void startSending(int bytes) {
    if (timeout != null && !ended) {
      throw timeout;
    }
    budget.startSending();
    lap();
    sending = true;
    begun = true;
    writing = bytes;
  }

  /**
   * Notes that the request leaves its thread, to wait for its client, its turn or a search. If the
   * request has already timed out, this throws; otherwise it runs {@code handOver}. A later timeout
   * runs {@code abort} instead of interrupting a thread.
   */
  public synchronized void suspend(Runnable handOver, Runnable abort) {
    if (timeout != null) {
      throw timeout;
    }
    stop = abort;
    handOver.run();
  }

  /** Notes that the request continues on the current thread, which a timeout will interrupt. */
  public synchronized void resume() {
    stop = Thread.currentThread()::interrupt;
  }

  public synchronized boolean hasExpired() {
    return timeout != null;
  }

  /** Returns the time in each phase so far, as the value of {@code Server-Timing}. */
  synchronized String timings() {
    lap();
    StringBuilder header = new StringBuilder(64);
    for (Phase each : PHASES) {
      long hundredths = spent[each.ordinal()] / 10_000;
      if (spent[each.ordinal()] > 0) {
        header
            .append(header.isEmpty() ? "" : ", ")
            .append(each.label)
            .append(";dur=")
            .append(hundredths / 100)
            .append('.')
            .append(hundredths / 10 % 10)
            .append(hundredths % 10);
      }
    }
    return header.toString();
  }

  /**
   * Times the request out if it has passed a limit. The watchdog thread calls this, with the time
   * from {@link System#nanoTime}.
   */
  synchronized void check(long now) {
    if (ended || timeout != null) {
      return;
    }
    budget.check(now);
    long overdue = now - since - limits.stall().toNanos();
    waiting = !sending && now - since > NOTICEABLE_NANOS;
    if (isTakenDown()) {
      stop.run();
    } else if (now - began > limits.total().toNanos()) {
      expire("the request took longer than " + describe(limits.total()));
    } else if (!sending && overdue > 0) {
      expire("nothing arrived for " + describe(limits.stall()) + " while " + phase.activity);
    } else if (sending && writing > 0 && overdue / 1e9 * limits.minRate() > writing) {
      expire("the client reads too slowly");
    } else if (sending && now - since > NOTICEABLE_NANOS && budget.isInTheWay()) {
      expire("the client reads too slowly for the memory that its response keeps");
    } else if (waiting && now - lookedAt > LOOK_EVERY_NANOS) {
      lookedAt = now;
      if (client.hasLeft()) {
        stopWith(clientsLeaving(" while " + phase.activity));
      }
    }
  }

  /**
   * Whether the policy now refuses what the request has read. If so, that refusal ends the request
   * in place of a timeout, and the bytes that are still buffered are not sent.
   */
  public synchronized boolean isTakenDown() {
    Optional<GatewayException> refusal =
        ended || timeout != null ? Optional.empty() : review.refusal();
    if (refusal.isPresent()) {
      timeout = refusal.get().withStatus(refusal.get().status().orElse(410));
      if (begun) {
        client.discardUnsent();
      }
    }
    return refusal.isPresent();
  }

  /**
   * Stops the timeouts, and returns the timeout that occurred, if any. This clears the interrupt
   * that a timeout has set, so a request that has a thread must call it on that thread.
   */
  public synchronized Optional<GatewayException> end() {
    if (timeout != null && !ended) {
      Thread.interrupted();
    }
    ended = true;
    return Optional.ofNullable(timeout);
  }

  private void lap() {
    long now = System.nanoTime();
    spent[phase.ordinal()] += sending ? 0 : now - since;
    since = now;
  }

  private void expire(String message) {
    stopWith(new GatewayException(Kind.TIMEOUT, message));
  }

  private void stopWith(GatewayException cause) {
    timeout = cause;
    stop.run();
  }

  private static String describe(Duration limit) {
    return limit.toMillisPart() == 0 ? limit.toSeconds() + " s" : limit.toMillis() + " ms";
  }
}
