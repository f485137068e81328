package dev.gangway.fetch;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * Gets one block from whoever gives it first. The best provider is asked; when that fails or falls
 * silent, the next is asked as well. The first to deliver wins, and the others are called off.
 */
final class Race {
  private static final int MAX_TRIES = 3;

  /**
   * A wait up to this long is sat out. A longer one only if a response is under way, which failing
   * would cut.
   */
  private static final Duration BRIEF = Duration.ofSeconds(1);

  private static final long SEARCH_PATIENCE_NANOS = Duration.ofMillis(900).toNanos();

  /**
   * One way of asking a provider. It runs on a thread of its own, which is interrupted if it loses.
   */
  interface Attempt {
    /**
     * {@code early} is false from the last of the usual tries on, when the plainest request is the
     * best hope.
     */
    Delivery run(Provider provider, boolean early, Pulse pulse)
        throws IOException, InterruptedException;
  }

  /** One provider's part in the race. */
  private static final class Lane {
    final Provider provider;
    int tries;
    long startedAt;
    long retryAt;
    Pulse pulse = new Pulse();
    @Nullable Future<?> running;
    @Nullable SourceException failure;

    Lane(Provider provider) {
      this.provider = provider;
    }

    Duration elapsed() {
      return Duration.ofNanos(System.nanoTime() - startedAt);
    }
  }

  private final Cid cid;
  private final Candidates candidates;
  private final Experience experience;
  private final Attempt attempt;
  private final ExecutorService threads;
  private final Duration patience;

  // Guarded by this.
  private final Map<Peer, Lane> lanes = new LinkedHashMap<>();
  private @Nullable Delivery won;
  private boolean over;
  private long nextAt = System.nanoTime();
  private long deadline;

  private final Semaphore changes = new Semaphore(0);

  Race(
      Cid cid,
      Candidates candidates,
      Experience experience,
      Attempt attempt,
      ExecutorService threads,
      Duration patience) {
    this.cid = cid;
    this.candidates = candidates;
    this.experience = experience;
    this.attempt = attempt;
    this.threads = threads;
    this.patience = patience;
    this.deadline = System.nanoTime() + patience.toNanos();
  }

  /** Enters a provider that is already at work, but has fallen silent. */
  synchronized void resume(Provider provider, Attempt waiting) {
    start(lanes.computeIfAbsent(provider.peer(), peer -> new Lane(provider)), waiting);
    nextAt = System.nanoTime();
  }

  /** Throws {@link GatewayException} if nobody delivers. */
  Delivery run() throws InterruptedException {
    try {
      while (true) {
        long waitNanos;
        synchronized (this) {
          if (won != null) {
            Delivery result = won;
            won = null;
            return result;
          }
          waitNanos = step(System.nanoTime());
        }
        var unused = changes.tryAcquire(waitNanos, NANOSECONDS);
      }
    } finally {
      callOff();
    }
  }

  /** Returns the failure of a request that can wait no longer. */
  synchronized GatewayException timeout() {
    return verdict().timeout(candidates.isSearching());
  }

  /** Does what is due, and returns how long to wait if nothing happens meanwhile. */
  private long step(long now) {
    List<Lane> running = lanes.values().stream().filter(lane -> lane.running != null).toList();
    for (Lane lane : running) {
      long beat = lane.pulse.lastBeat();
      if (beat > lane.startedAt) {
        long lively = beat + lane.provider.patience().toNanos();
        nextAt =
            Math.max(
                nextAt,
                running.size() > 1
                    ? lively
                    : Math.min(lively, lane.startedAt + Pulse.TOO_SLOW_NANOS));
        deadline = Math.max(deadline, beat + patience.toNanos());
      }
    }
    if (now >= deadline) {
      throw timeout();
    }
    if (!running.isEmpty() && now < nextAt) {
      return Math.min(nextAt, deadline) - now;
    }

    boolean searching =
        candidates.isSearching(); // Before the list, so that no late find is missed.
    Lane next = null;
    long soonest = Long.MAX_VALUE;
    for (Provider provider : candidates.ranked()) {
      Lane lane = lanes.computeIfAbsent(provider.peer(), peer -> new Lane(provider));
      long wait = waitFor(lane, now);
      if (wait < soonest || (wait == 0 && next != null && lane.tries < next.tries)) {
        soonest = wait;
        next = lane;
      }
    }
    if (next != null && soonest == 0) {
      start(next, attempt);
      nextAt = now + next.provider.patience().toNanos();
      return 0;
    }
    if ((!searching || now >= nextAt) && candidates.widen(changes::release)) {
      nextAt = candidates.isSearching() && running.isEmpty() ? now + SEARCH_PATIENCE_NANOS : now;
      return 0;
    }
    long bearable =
        Math.min(deadline - now, experience.isUnderWay() ? Long.MAX_VALUE : BRIEF.toNanos());
    if (running.isEmpty() && !searching && soonest > bearable) {
      candidates.disappointed();
      throw verdict().failure();
    }
    return Math.min(
        Math.min(soonest, deadline - now), now < nextAt ? nextAt - now : SEARCH_PATIENCE_NANOS);
  }

  /** Returns how long it is until a lane can start, or the largest number if it cannot. */
  private long waitFor(Lane lane, long now) {
    Peer peer = lane.provider.peer();
    if (lane.running != null || (lane.failure != null && !isWorthRepeating(lane, lane.failure))) {
      return Long.MAX_VALUE;
    }
    Optional<SourceException> obstacle = Sources.obstacle(peer);
    if (obstacle.isPresent() && lane.tries == 0) {
      lane.failure = obstacle.get();
    }
    if (peer.ban().isPresent()) {
      return Long.MAX_VALUE;
    }
    long paused = peer.pauseLeft().toNanos();
    if (paused > 0) {
      return experience.isUnderWay() ? paused : Long.MAX_VALUE;
    }
    // If nobody else has been of any use, an upstream gets one try in spite of its back-off.
    boolean onlyHope =
        lane.tries == 0
            && candidates.isUpstream(lane.provider)
            && candidates.ranked().stream().allMatch(other -> other.peer().isDown());
    return onlyHope
        ? 0
        : Math.max(
            peer.backOffLeft().toNanos(), lane.tries == 0 ? 0 : Math.max(0, lane.retryAt - now));
  }

  private boolean isWorthRepeating(Lane lane, SourceException failure) {
    return switch (failure.fault()) {
      case ABSENT, UNSUPPORTED, FORBIDDEN, MISBEHAVED, LIED -> false;
      case BUSY, FAILED -> lane.tries < MAX_TRIES || experience.helped().contains(lane.provider);
      case UNREACHABLE ->
          lane.tries == 0
              || (lane.tries < MAX_TRIES && candidates.isUpstream(lane.provider))
              || experience.helped().contains(lane.provider);
    };
  }

  private void start(Lane lane, Attempt way) {
    boolean early = ++lane.tries < MAX_TRIES;
    Pulse pulse = new Pulse();
    lane.pulse = pulse;
    lane.startedAt = System.nanoTime();
    lane.running =
        threads.submit(
            () -> {
              lane.provider.peer().started();
              try {
                delivered(lane, way.run(lane.provider, early, pulse));
              } catch (IOException
                  | InterruptedException
                  | RuntimeException
                  | VirtualMachineError e) {
                failed(lane, SourceException.of(e));
              } finally {
                lane.provider.peer().ended();
                changes.release();
              }
            });
  }

  private synchronized void delivered(Lane lane, Delivery delivery) {
    lane.running = null;
    if (over || won != null) {
      delivery.release();
      return;
    }
    won = delivery;
    lane.provider.peer().delivered(lane.elapsed());
    experience.helpedBy(lane.provider);
  }

  private synchronized void failed(Lane lane, SourceException failure) {
    lane.running = null;
    if (!over || failure.fault() == Fault.LIED || failure.fault() == Fault.BUSY) {
      failure.chargeTo(lane.provider.peer(), lane.elapsed());
      experience.lackedBy(lane.provider.peer());
      lane.failure = failure;
      lane.retryAt = System.nanoTime() + Peer.backOff(lane.tries).toNanos();
      nextAt = System.nanoTime();
    }
  }

  private synchronized void callOff() {
    over = true;
    if (won != null) {
      won.release();
    }
    for (Lane lane : lanes.values()) {
      if (lane.running != null) {
        lane.running.cancel(true);
        lane.provider.peer().outrun(lane.elapsed());
        experience.lackedBy(lane.provider.peer());
      }
    }
  }

  private Verdict verdict() {
    Map<Peer, SourceException> outcomes = new LinkedHashMap<>(candidates.routerOutcomes());
    List<Peer> silent = new ArrayList<>();
    lanes.forEach(
        (peer, lane) -> {
          if (lane.running != null) {
            silent.add(peer);
          } else if (lane.failure != null && candidates.counts(lane.provider)) {
            outcomes.put(peer, lane.failure);
          }
        });
    return new Verdict("block " + cid, outcomes, silent, candidates.routersAsked());
  }
}
