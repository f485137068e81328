package dev.gangway.remote;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Clock;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Keeps requests away from an HTTP server that keeps failing, until a probe finds it well. It is
 * safe for many threads.
 *
 * <p>Failed requests alone prove nothing, since an honest gateway also fails or stays silent for
 * content that nobody has. They only make the server suspect. A probe for something that every
 * working server has then decides.
 */
final class CircuitBreaker {
  private static final Logger LOG = LoggerFactory.getLogger(CircuitBreaker.class);

  /** This many failures in a row make the server suspect, and so does this long a silence. */
  static final int MAX_FAILURES = 3;

  static final Duration MAX_SILENCE = Duration.ofSeconds(3);

  /** After a good probe the server is not suspected for this long, which bounds the probes. */
  static final Duration TRUSTED_FOR = Duration.ofSeconds(10);

  /** Probing stops when nobody has wanted the server for this long. */
  static final Duration UNWANTED_AFTER = Duration.ofMinutes(10);

  /**
   * A request that fails to connect, or is cancelled, sooner than this has cost little, and is not
   * counted as a failure.
   */
  private static final Duration NOTICEABLE = Duration.ofMillis(250);

  private static final Duration MAX_PROBE_TIME = Duration.ofSeconds(35);

  private static final Set<Fault> FAILURES =
      EnumSet.of(Fault.FAILED, Fault.BUSY, Fault.UNREACHABLE);

  /** Asks the server for something that it must have. The request bypasses the breaker. */
  interface Probe {
    void run() throws IOException;
  }

  /** The clock that times the probes, and the threads that run them. */
  record Scheduler(Clock clock, Executor threads) {}

  private enum State {
    /** Requests are sent, and waited for. */
    WELL,
    /** Requests are sent, but other sources are asked at the same time, without waiting. */
    SUSPECT,
    /** Only probes are sent. */
    FAILING
  }

  private final Peer peer;
  private final Probe probe;
  private final Duration minProbeTime;
  private final Clock clock;
  private final Executor threads;

  // Guarded by this.
  private State state = State.WELL;
  private int failures;
  private int failedProbes;
  private String cause = "";
  private Duration probeTime;
  private long answeredAt;
  private long wantedAt;
  private long failingSince;
  private long trustedUntil;

  /**
   * The probe that is running or scheduled. The result of any other probe is out of date, and its
   * failure is ignored.
   */
  private @Nullable ProbeRun current;

  /** A probe gets at least {@code minProbeTime}, and more if the server has proved to be slow. */
  CircuitBreaker(Peer peer, Probe probe, Duration minProbeTime, Scheduler scheduler) {
    this.peer = peer;
    this.probe = probe;
    this.minProbeTime = minProbeTime;
    this.probeTime = minProbeTime;
    this.clock = scheduler.clock();
    this.threads = scheduler.threads();
    this.trustedUntil = clock.nanoTime();
    this.answeredAt = trustedUntil - 1;
  }

  /** Whether the server is suspect or failing. */
  synchronized boolean isSuspect() {
    return state != State.WELL;
  }

  /**
   * Returns why the server is skipped, if it is failing. A call also counts as demand for the
   * server, which keeps the probes going.
   */
  synchronized Optional<SourceException> lastingFailure() {
    wantedAt = clock.nanoTime();
    if (state == State.SUSPECT && current == null) {
      scheduleProbe(Duration.ZERO);
    }
    return state == State.FAILING
        ? Optional.of(new SourceException(Fault.UNREACHABLE, "it keeps failing (" + cause + ")"))
        : Optional.empty();
  }

  /** Starts to watch a request, or throws why none may be sent. */
  Request begin() throws SourceException {
    Optional<SourceException> failure = lastingFailure();
    Duration pause = peer.pauseLeft();
    if (!pause.isZero()) {
      throw SourceException.busy("it has asked us to wait", pause);
    }
    if (failure.isPresent()) {
      // The cause tells that nothing was sent, so the server is not charged with this failure.
      throw new SourceException(
          failure.get().fault(), failure.get().getMessage(), new RejectedExecutionException());
    }
    return new Request();
  }

  /** Notes that the server has answered a request or a probe as a working server does. */
  synchronized void answered() {
    if (state == State.FAILING && peer.isReserved()) {
      LOG.info("{} is well again", peer);
    }
    state = State.WELL;
    failures = 0;
    failedProbes = 0;
    answeredAt = clock.nanoTime();
    if (current != null) {
      current.timer.cancel();
      current = null;
    }
  }

  private synchronized void countFailure() {
    if (++failures >= MAX_FAILURES) {
      suspect();
    }
  }

  private synchronized void suspect() {
    if (state == State.WELL && clock.nanoTime() - trustedUntil >= 0) {
      state = State.SUSPECT;
      scheduleProbe(Duration.ZERO);
    }
  }

  private void scheduleProbe(Duration wait) {
    ProbeRun next = new ProbeRun();
    current = next;
    Duration delay = Collections.max(List.of(wait, peer.pauseLeft()));
    next.timer = clock.at(clock.nanoTime() + delay.toNanos(), () -> threads.execute(next.task));
  }

  private synchronized void probeFailed(ProbeRun run, String why) {
    if (!run.equals(current)) {
      return;
    }
    long now = clock.nanoTime();
    if (state != State.FAILING) {
      failingSince = now;
      LOG.atLevel(peer.isReserved() ? Level.WARN : Level.DEBUG)
          .log("{} is passed over until a probe finds it well: {}", peer, Utf8.printable(why));
    }
    cause = why;
    if (now - wantedAt >= UNWANTED_AFTER.toNanos()) {
      stopProbing(run);
      return;
    }
    state = State.FAILING;
    failedProbes++;
    // A source that the operator named may be the only one, so its probes stay frequent: a short
    // outage must not be followed by a long wait.
    scheduleProbe(
        peer.isReserved()
            ? Peer.backOff(failedProbes, Duration.ofNanos(now - failingSince))
            : Peer.backOff(failedProbes));
  }

  /** Without probes we cannot tell when the server is back, so the next request may try it. */
  private synchronized void stopProbing(ProbeRun run) {
    if (run.equals(current)) {
      state = State.SUSPECT;
      current = null;
    }
  }

  private void obeyPause(SourceException failure) {
    if (failure.fault() == Fault.BUSY) {
      peer.pause(failure.retryAfter());
    }
  }

  /** One request, up to the start of its response's body. The caller reports one outcome. */
  final class Request {
    private final long began = clock.nanoTime();
    private final Clock.Timer silence = clock.at(began + MAX_SILENCE.toNanos(), this::fellSilent);

    private Request() {}

    void answered() {
      silence.cancel();
      CircuitBreaker.this.answered();
    }

    void failed(SourceException failure) {
      silence.cancel();
      // Requests that were sent together and are told to wait count as one failure.
      boolean counts =
          switch (failure.fault()) {
            case BUSY -> peer.pauseLeft().isZero();
            case UNREACHABLE -> wasNoticeable();
            default -> FAILURES.contains(failure.fault());
          };
      obeyPause(failure);
      if (counts) {
        countFailure();
      }
    }

    void cancelled() {
      silence.cancel();
      if (wasNoticeable()) {
        countFailure();
      }
    }

    private boolean wasNoticeable() {
      return clock.nanoTime() - began >= NOTICEABLE.toNanos();
    }

    private void fellSilent() {
      synchronized (CircuitBreaker.this) {
        if (answeredAt - began < 0) {
          suspect();
        }
      }
    }
  }

  /** One probe, with the timer that starts it. */
  private final class ProbeRun {
    final FutureTask<?> task = new FutureTask<>(this::run, true);
    Clock.Timer timer = Clock.Timer.NONE;

    private void run() {
      long began = clock.nanoTime();
      Clock.Timer limit;
      synchronized (CircuitBreaker.this) {
        if (!equals(current)) {
          return;
        }
        limit = clock.at(began + probeTime.toNanos(), this::timedOut);
      }
      try (DownloadMemory unused = DownloadMemory.attach()) {
        probe.run();
        passed(began);
      } catch (SourceException e) {
        obeyPause(e);
        if (FAILURES.contains(e.fault())) {
          probeFailed(this, e.getMessage());
        } else {
          passed(began);
        }
      } catch (IOException e) {
        probeFailed(this, String.valueOf(e.getMessage()));
      } catch (RuntimeException e) {
        LOG.debug("{} could not be probed, through no fault of its own", peer, e);
        stopProbing(this);
      } finally {
        limit.cancel();
      }
    }

    private void passed(long began) {
      synchronized (CircuitBreaker.this) {
        long now = clock.nanoTime();
        allowProbes(Duration.ofNanos(now - began).multipliedBy(2));
        trustedUntil = now + TRUSTED_FOR.toNanos();
        answered();
      }
    }

    private void timedOut() {
      synchronized (CircuitBreaker.this) {
        allowProbes(probeTime.multipliedBy(2));
        probeFailed(this, "it sends no response");
      }
      task.cancel(true);
    }

    private void allowProbes(Duration time) {
      probeTime =
          Collections.max(List.of(minProbeTime, Collections.min(List.of(time, MAX_PROBE_TIME))));
    }
  }
}
