package dev.gangway.remote;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.fetch.internal.SourceFaults;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CircuitBreakerTest {
  private final SourceException broken = new SourceException(Fault.FAILED, "it answered 522");

  private final FakeClock clock = new FakeClock();
  private final Peer peer = new PeerBook(clock, 100).reserve("server");
  private final BlockingQueue<Runnable> dueProbes = new LinkedBlockingQueue<>();
  private volatile CircuitBreaker.Probe probe =
      () -> {
        throw broken;
      };
  private final CircuitBreaker breaker =
      new CircuitBreaker(
          peer,
          () -> probe.run(),
          Duration.ofSeconds(5),
          new CircuitBreaker.Scheduler(clock, dueProbes::add));

  private void fail(int times, SourceException failure) throws SourceException {
    for (int i = 0; i < times; i++) {
      breaker.begin().failed(failure);
    }
  }

  private Runnable nextProbe() throws InterruptedException {
    return requireNonNull(dueProbes.poll(30, TimeUnit.SECONDS), "a probe is due");
  }

  private void breakDown() throws Exception {
    fail(CircuitBreaker.MAX_FAILURES, broken);
    nextProbe().run();
  }

  /** Moves the clock in steps of 100 ms, runs the probes that fall due, and counts them. */
  private int probesIn(Duration time, boolean wanted) {
    int count = 0;
    for (long step = 0; step < time.toMillis() / 100; step++) {
      clock.advanceMillis(100);
      if (wanted) {
        breaker.lastingFailure();
      }
      for (; !dueProbes.isEmpty(); count++) {
        dueProbes.remove().run();
      }
    }
    return count;
  }

  @Test
  void failuresAloneRefuseNothingAndAGoodProbeEndsTheSuspicion() throws Exception {
    probe = () -> {};
    fail(2, broken);
    assertThat(breaker.isSuspect()).isFalse();
    fail(50, broken);
    assertThat(breaker.isSuspect()).isTrue();
    nextProbe().run();
    fail(50, broken);
    assertThat(breaker.isSuspect()).as("so soon after a good probe").isFalse();
    assertThat(dueProbes).isEmpty();
  }

  @Test
  void aServerThatFailsItsProbeIsRefusedUntilALaterProbeSucceeds() throws Exception {
    breakDown();
    assertThatThrownBy(breaker::begin).hasMessage("it keeps failing (it answered 522)");
    assertThat(probesIn(Duration.ofMinutes(1), true)).isBetween(20, 40);
    probe = () -> {};
    assertThat(probesIn(Duration.ofMillis(3100), true)).isOne();
    assertThat(breaker.lastingFailure()).isEmpty();
    assertThat(breaker.isSuspect()).isFalse();
  }

  @Test
  void aSilentServerIsSuspectAndItsProbeIsCutOffAtTheLimit() throws Exception {
    CountDownLatch probing = new CountDownLatch(1);
    probe =
        () -> {
          probing.countDown();
          try {
            new CountDownLatch(1).await();
          } catch (InterruptedException e) {
            throw new InterruptedIOException();
          }
        };
    breaker.begin();
    clock.advance(CircuitBreaker.MAX_SILENCE);
    assertThat(breaker.isSuspect()).isTrue();
    Thread prober = new Thread(nextProbe());
    prober.start();
    probing.await();
    clock.advanceMillis(4999);
    assertThat(breaker.lastingFailure()).isEmpty();
    clock.advanceMillis(1);
    prober.join();
    assertThat(breaker.lastingFailure().orElseThrow()).hasMessageContaining("no response");
  }

  @Test
  void oneSlowRequestAmongAnsweredOnesRaisesNoSuspicion() throws Exception {
    breaker.begin();
    clock.advanceMillis(1);
    breaker.begin().answered();
    clock.advance(Duration.ofSeconds(30));
    assertThat(breaker.isSuspect()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"249, false", "250, true"})
  void requestsThatAreCancelledCountOnlyIfTheyCostTime(int millis, boolean suspect)
      throws Exception {
    for (int i = 0; i < CircuitBreaker.MAX_FAILURES; i++) {
      CircuitBreaker.Request request = breaker.begin();
      clock.advanceMillis(millis);
      request.cancelled();
    }
    assertThat(breaker.isSuspect()).isEqualTo(suspect);
  }

  @Test
  void anAnswerToARealRequestOutweighsAProbeThatFailsLater() throws Exception {
    CircuitBreaker.Request slow = breaker.begin();
    probe =
        () -> {
          slow.answered();
          throw broken;
        };
    breakDown();
    assertThat(breaker.isSuspect()).isFalse();
  }

  @Test
  void neitherRequestsNorProbesAreSentDuringAPause() throws Exception {
    SourceException busy = SourceException.busy("it answered 429", Duration.ofMinutes(5));
    probe =
        () -> {
          throw busy;
        };
    breakDown();
    assertThatThrownBy(breaker::begin).hasMessage("it has asked us to wait");
    assertThat(probesIn(Duration.ofSeconds(299), true)).isZero();
    assertThat(probesIn(Duration.ofSeconds(2), true)).isOne();
  }

  @Test
  void probesStopWhenNobodyWantsTheServerAndTheNextRequestMayTryIt() throws Exception {
    breakDown();
    probesIn(CircuitBreaker.UNWANTED_AFTER.plusMinutes(1), false);
    assertThat(probesIn(Duration.ofHours(1), false)).isZero();

    breaker.begin().cancelled();
    assertThat(breaker.isSuspect()).isTrue();
    nextProbe().run();
    assertThat(breaker.lastingFailure()).isPresent();
  }

  @Test
  void aRequestThatIsRefusedDoesNotMarkTheServerAsUnreachable() throws Exception {
    breakDown();
    SourceFaults.charge(peer, catchThrowable(breaker::begin), Duration.ZERO);
    assertThat(peer.isDown()).isFalse();
  }
}
