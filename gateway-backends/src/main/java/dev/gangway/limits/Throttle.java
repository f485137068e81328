package dev.gangway.limits;

import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.internal.thread.Stopwatch;
import io.github.bucket4j.Bucket;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A rate of bytes that many threads share, and that can be changed at any time. */
public final class Throttle {
  /** The most tokens a second that the bucket can refill. A higher rate is counted in KiB. */
  private static final long FASTEST = 1_000_000_000;

  private record Limit(long rate, @Nullable Bucket bucket) {
    int pieceOf(int bytes) {
      return (int) Math.min(bytes, Math.max(1, Math.min(rate / 16, 256 << 10)));
    }

    long tokensFor(long bytes) {
      return Math.max(1, bytes / unitFor(rate));
    }
  }

  private volatile Limit setting = new Limit(0, null);

  /** Returns the bytes a second, or zero for no limit. */
  public long rate() {
    return setting.rate();
  }

  public void setRate(long rate) {
    if (rate < 0) {
      throw new IllegalArgumentException("a rate cannot be negative");
    }
    // A token is a byte, or a KiB if the rate is too high for the bucket to count in bytes.
    long tokens = rate / unitFor(rate);
    setting =
        new Limit(
            rate,
            rate == 0
                ? null
                : Bucket.builder()
                    .addLimit(
                        limit ->
                            limit
                                .capacity(Math.max(1, tokens / 4))
                                .refillGreedy(Math.min(tokens, FASTEST), Duration.ofSeconds(1)))
                    .build());
  }

  /**
   * Waits until some of these bytes may be sent, and returns how many. Each call grants only a
   * small piece, so that other threads get their turns.
   */
  public int take(int bytes) throws InterruptedIOException {
    Limit current = setting;
    if (current.bucket() == null) {
      return bytes;
    }
    int piece = current.pieceOf(bytes);
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      current.bucket().asBlocking().consume(current.tokensFor(piece));
      return piece;
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the wait for bandwidth");
    }
  }

  /** Takes all of these bytes if they may go now. */
  boolean tryPay(long bytes) {
    Limit current = setting;
    return current.bucket() == null
        || bytes == 0
        || current.bucket().tryConsume(current.tokensFor(bytes));
  }

  /** Undoes {@link #tryPay}. */
  void refund(long bytes) {
    Limit current = setting;
    if (current.bucket() != null && bytes > 0) {
      current.bucket().addTokens(current.tokensFor(bytes));
    }
  }

  /** Waits until all of these bytes may go. */
  public void pay(int bytes) throws InterruptedIOException {
    for (int left = bytes; left > 0; ) {
      left -= take(left);
    }
  }

  /**
   * As {@link #pay}, without blocking a thread. It ends early once {@code wanted} returns false.
   */
  public CompletableFuture<Boolean> payLater(
      int bytes, ScheduledExecutorService timers, BooleanSupplier wanted) {
    if (rate() == 0) {
      return CompletableFuture.completedFuture(true);
    }
    AtomicInteger left = new AtomicInteger(bytes);
    return Futures.repeat(
        () -> {
          Limit current = setting;
          if (current.bucket() == null || left.get() == 0 || !wanted.getAsBoolean()) {
            return CompletableFuture.completedFuture(false);
          }
          int piece = current.pieceOf(left.get());
          return current
              .bucket()
              .asScheduler()
              .consume(current.tokensFor(piece), timers)
              .thenApply(paid -> left.addAndGet(-piece) > 0);
        },
        timers);
  }

  private static int unitFor(long rate) {
    return rate > FASTEST ? 1024 : 1;
  }
}
