package dev.gangway.fetch.internal;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.Provider;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gets one block from whoever gives it first. The best provider is asked, and when that fails or is
 * slow, the next is asked as well. The first to deliver wins, and the others are cancelled.
 *
 * <p>It has no thread of its own. Whatever happens (an attempt ends, a provider is found, the timer
 * fires) calls {@link #advance}, which does what is due. It is safe for many threads.
 */
final class HedgedRequest {
  private static final Logger LOG = LoggerFactory.getLogger(HedgedRequest.class);

  /** How long a search has to find a provider before the next search starts. */
  static final Duration SEARCH_HEAD_START = Duration.ofMillis(900);

  /** Makes an attempt's request. It blocks, and is interrupted if another attempt wins. */
  interface Sender {
    FetchedBlock send(Attempt attempt) throws IOException, InterruptedException;
  }

  private final Cid cid;
  private final ProviderCandidates candidates;
  private final Sender sender;
  private final long stallNanos;
  private final Clock clock;
  private final Executor threads;
  private final CompletableFuture<FetchedBlock> result = new CompletableFuture<>();

  // Guarded by this, as are the candidates and the attempts.
  private final Map<Peer, Attempt> latest = new LinkedHashMap<>();
  private final List<Attempt> running = new ArrayList<>();
  private Clock.Timer timer = Clock.Timer.NONE;
  private long deadline;
  private long widenAt;
  private boolean begun;
  private boolean over;
  private Optional<GatewayException> timedOut = Optional.empty();

  /** The request fails once nothing has arrived for {@code stallTimeout}. */
  HedgedRequest(
      Cid cid,
      ProviderCandidates candidates,
      Sender sender,
      Duration stallTimeout,
      Clock clock,
      Executor threads) {
    this.cid = cid;
    this.candidates = candidates;
    this.sender = sender;
    this.stallNanos = stallTimeout.toNanos();
    this.clock = clock;
    this.threads = threads;
  }

  /**
   * Starts it. The result fails with a {@link GatewayException} if nobody delivers.
   *
   * @param stalled a provider that is already at work on the block, but has fallen silent
   */
  CompletableFuture<FetchedBlock> start(Optional<Provider> stalled) {
    Optional<Attempt> waiting;
    synchronized (this) {
      widenAt = clock.nanoTime();
      deadline = widenAt + stallNanos;
      waiting = stalled.map(provider -> newAttempt(provider, true));
    }
    advance();
    waiting.ifPresent(this::launch);
    return result;
  }

  /**
   * Whether no provider is being asked, and the request is only waiting for a search to find one. A
   * request that has taken no step yet counts too, since a read may join it that early.
   */
  synchronized boolean isOnlySearching() {
    return !over && running.isEmpty() && (!begun || candidates.isSearching());
  }

  void cancel() {
    if (end()) {
      LOG.debug("{}: cancelled, as nobody waits for it", cid);
      result.cancel(false);
    }
  }

  /**
   * Returns a timeout that names who was asked. If the request has timed out itself, its attempts
   * have been cancelled, so the failure that was made at that moment is returned.
   */
  synchronized GatewayException timeout() {
    if (timedOut.isPresent()) {
      return timedOut.get();
    }
    return candidates
        .report(cid, Stream.concat(latest.values().stream(), running.stream()).toList())
        .timeout(candidates.isSearching());
  }

  /**
   * Does whatever is due. Decisions are made under the lock; attempts are started, and the result
   * is failed, outside it.
   */
  private void advance() {
    List<Attempt> due = new ArrayList<>();
    try {
      synchronized (this) {
        if (over) {
          return;
        }
        begun = true;
        long now = clock.nanoTime();
        long wait = 0;
        while (wait == 0) {
          wait = step(now, due);
        }
        timer.cancel();
        timer = clock.at(now + wait, this::advance);
      }
    } catch (RuntimeException | Error e) {
      if (end()) {
        LOG.debug("{}: failed: {}", cid, e.getMessage());
        result.completeExceptionally(SourceFaults.own(e));
      }
    }
    due.forEach(this::launch);
  }

  /**
   * Takes one step, and returns how long to wait before the next. Throws if the request has failed.
   */
  private long step(long now, List<Attempt> due) {
    running.removeIf(attempt -> !attempt.isRunning());
    long untilHedge = 0;
    for (Attempt attempt : running) {
      untilHedge = Math.max(untilHedge, attempt.nanosUntilHedge(running.size() == 1));
      if (attempt.timer().hasProgress()) {
        deadline = Math.max(deadline, attempt.timer().lastProgress() + stallNanos);
      }
    }
    long untilDeadline = deadline - now;
    if (untilDeadline <= 0) {
      timedOut = Optional.of(timeout());
      throw timedOut.get();
    }
    if (untilHedge > 0) {
      return Math.min(untilHedge, untilDeadline);
    }

    // Read before choosing. Otherwise a search could find a provider and end between the two calls,
    // and the request would fail without trying that provider.
    boolean searching = candidates.isSearching();
    Optional<ProviderCandidates.Choice> next =
        candidates.choose(latest, this::nanosUntilRepeat, now);
    long untilNext = next.map(ProviderCandidates.Choice::waitNanos).orElse(Long.MAX_VALUE);
    if (untilNext == 0) {
      due.add(newAttempt(next.orElseThrow().provider(), false));
      widenAt = now;
      return 0;
    }
    if ((!searching || now >= widenAt) && candidates.widen(this::advance)) {
      widenAt = running.isEmpty() ? now + SEARCH_HEAD_START.toNanos() : now;
      return 0;
    }
    if (running.isEmpty()
        && !searching
        && untilNext > Math.min(untilDeadline, candidates.longestWaitNanos())) {
      candidates.markExhausted();
      throw candidates.report(cid, latest.values()).failure();
    }
    return Math.min(
        Math.min(untilNext, untilDeadline),
        now < widenAt ? widenAt - now : SEARCH_HEAD_START.toNanos());
  }

  /**
   * Returns how long to wait before sending a silent provider a second request. The provider may
   * still be searching, or the connection may be dead, so the first request stays open and the
   * second goes out after a third of the stall timeout.
   */
  private long nanosUntilRepeat(Attempt silent) {
    boolean repeated =
        silent.number() >= Attempt.MAX_TRIES
            || running.stream()
                .anyMatch(
                    other -> !other.equals(silent) && other.provider().equals(silent.provider()));
    return repeated || silent.provider().isReady()
        ? ProviderCandidates.NEVER
        : silent.timer().nanosUntilSlow(0, Duration.ofNanos(stallNanos / 3), false);
  }

  private Attempt newAttempt(Provider provider, boolean stalled) {
    Attempt earlier = latest.get(provider.peer());
    int number = earlier == null ? 1 : earlier.number() + 1;
    Attempt.Purpose purpose =
        stalled
            ? Attempt.Purpose.AWAIT_STALLED
            : number < Attempt.MAX_TRIES ? Attempt.Purpose.NORMAL : Attempt.Purpose.LAST_TRY;
    LOG.debug("{}: try {} at {}, {}", cid, number, provider.peer(), purpose);
    Attempt attempt = new Attempt(provider, number, purpose, clock, this::run);
    latest.put(provider.peer(), attempt);
    running.add(attempt);
    return attempt;
  }

  private void launch(Attempt attempt) {
    try {
      threads.execute(attempt.task());
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      failed(attempt, noThread);
    }
  }

  private void run(Attempt attempt) {
    Peer peer = attempt.provider().peer();
    FetchedBlock fetched;
    peer.started();
    try (Stopwatch.Span unused = attempt.timer().stopwatch().attach()) {
      fetched = sender.send(attempt);
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      failed(attempt, e);
      return;
    } finally {
      peer.ended();
    }
    delivered(attempt, fetched);
  }

  private void delivered(Attempt attempt, FetchedBlock fetched) {
    boolean won;
    synchronized (this) {
      attempt.end();
      won = end();
    }
    if (!won) {
      fetched.release();
      return;
    }
    Duration took = attempt.timer().stopwatch().elapsed();
    LOG.debug("{}: came from {} in {} ms", cid, attempt.provider().peer(), took.toMillis());
    attempt.provider().peer().delivered(took);
    candidates.affinity().deliveredBy(attempt.provider());
    result.complete(fetched);
  }

  /**
   * Records a failed attempt. Once the request is over, a failure most likely comes from our
   * cancelling the attempt, so it is ignored unless cancelling cannot have caused it.
   */
  private void failed(Attempt attempt, Throwable thrown) {
    Peer peer = attempt.provider().peer();
    synchronized (this) {
      attempt.end();
      if (over && !SourceFaults.countsAfterCancelling(thrown)) {
        return;
      }
      Exception failure = SourceFaults.charge(peer, thrown, attempt.timer().stopwatch().elapsed());
      LOG.debug("{}: try {} at {} failed: {}", cid, attempt.number(), peer, failure.getMessage());
      candidates.affinity().failedAt(peer);
      widenAt = clock.nanoTime();
      attempt.fail(failure, widenAt);
    }
    advance();
  }

  /** Cancels the attempts that are still running. Returns false if the request was over already. */
  private synchronized boolean end() {
    if (over) {
      return false;
    }
    over = true;
    timer.cancel();
    candidates.leaveSearches();
    for (Attempt attempt : running) {
      if (attempt.isRunning()) {
        attempt.task().cancel(true);
        attempt.provider().peer().outrun(attempt.timer().stopwatch().elapsed());
        candidates.affinity().failedAt(attempt.provider().peer());
      }
    }
    return true;
  }
}
