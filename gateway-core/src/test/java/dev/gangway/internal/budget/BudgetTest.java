package dev.gangway.internal.budget;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BudgetTest {
  private final Pool pool = new Pool("memory for tests", 1000);

  private static Kind kindOf(Runnable work) {
    return ((GatewayException) catchThrowable(work::run)).kind();
  }

  @Test
  void theSharesLeaveAQuarterOfTheHeapOrSo() {
    assertThat(MemoryShare.CONNECTIONS.limit())
        .isLessThanOrEqualTo(Runtime.getRuntime().maxMemory() / 8);
    assertThat(
            Stream.of(MemoryShare.values())
                .filter(share -> share != MemoryShare.CONNECTIONS)
                .mapToLong(MemoryShare::limit)
                .sum())
        .isLessThan(Runtime.getRuntime().maxMemory() * 76 / 100);
  }

  @Test
  void workIsBusyWhileTheShareIsTakenAndTooCostlyIfItCouldNeverFit() {
    Reservation first = pool.open(0);
    Reservation second = pool.open(100);
    first.resize(2000, Duration.ZERO);
    second.resize(100, Duration.ZERO);
    assertThat(kindOf(() -> second.resize(101, Duration.ZERO))).isEqualTo(Kind.BUSY);
    first.close();
    assertThat(kindOf(() -> first.resize(2001, Duration.ZERO))).isEqualTo(Kind.TOO_COSTLY);
    assertThat(second.tryResize(700, 50)).isFalse();
    assertThat(second.tryResize(600, 50)).isTrue();
    assertThat(pool.used()).isEqualTo(500);
    assertThat(pool.refusals()).isEqualTo(2);
  }

  @Test
  void aWaiterGetsTheRoomThatIsGivenBack() throws Exception {
    assertThat(pool.tryAcquire(900)).isTrue();
    Thread waiter = new Thread(() -> pool.open(0).resize(500, Duration.ofHours(1)));
    waiter.start();
    while (waiter.getState() != Thread.State.TIMED_WAITING) {
      Thread.sleep(1);
    }
    pool.release(900);
    waiter.join();
    assertThat(pool.used()).isEqualTo(500);
  }

  @Test
  void bytesPayForWorkButCannotBeSavedUp() {
    WorkMeter meter = new WorkMeter();
    for (int block = 0; block < 10_000_000; block++) {
      meter.charge(2500);
      meter.sent(1);
    }
    assertThat(meter.isCostly()).isTrue();
    meter.sent(1L << 40);
    assertThat(meter.isCostly()).isFalse();
    assertThat(meter.charge(WorkMeter.MAX_UNPAID)).isTrue();
    assertThat(meter.charge(1)).isFalse();
  }

  @Test
  void aTurnIsGivenUpOnceWhoeverEndsIt() throws InterruptedException {
    Cores cores = new Cores(1);
    CpuTurn turn = new CpuTurn(cores);
    long before = System.nanoTime();
    turn.take(CpuTurn.SLICE);
    turn.take(1);
    turn.giveUpIfOverdue(before);
    assertThat(cores.isIdle()).isFalse();
    turn.giveUpIfOverdue(before + Duration.ofDays(1).toNanos());
    turn.giveUp();
    assertThat(cores.isIdle()).isTrue();
  }

  @Test
  void aRequestsHoldsEndWithIt() {
    long before = MemoryShare.RESPONSES.used();
    try (RequestBudget unused = RequestBudget.attach()) {
      RequestBudget.newHold().resize(1 << 20);
      assertThat(MemoryShare.RESPONSES.used()).isGreaterThan(before);
    }
    assertThat(MemoryShare.RESPONSES.used()).isEqualTo(before);
  }

  @Test
  void aSetKeepsItsKeysAsItMovesToAFileAndGivesTheSpaceBack() throws IOException {
    long before = SpillFile.SPACE.used();
    IntFunction<Fingerprint> key = i -> Fingerprint.of(Utf8.encode("" + i));
    try (FingerprintSet set = new FingerprintSet()) {
      int added = 0;
      for (int i = 0; i < 400_000; i++) {
        added += set.add(key.apply(i / 2)) ? 1 : 0;
      }
      assertThat(added).isEqualTo(200_000);
      assertThat(IntStream.range(0, 300_000).filter(i -> set.contains(key.apply(i))).max())
          .hasValue(199_999);
      assertThat(SpillFile.SPACE.used()).isGreaterThan(before);
    }
    assertThat(SpillFile.SPACE.used()).isEqualTo(before);
  }

  @Test
  void equalWaitersAreServedInOrderAndASmallerOneNeedNotWaitForThem() throws Exception {
    Pool pool = new Pool("memory", 10);
    pool.acquire(9, Duration.ZERO);
    List<Integer> served = new CopyOnWriteArrayList<>();
    List<Thread> waiters = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      int number = i;
      Thread waiter =
          new Thread(
              () -> {
                pool.acquire(6, Duration.ofMinutes(1));
                served.add(number);
                pool.release(6);
              });
      waiters.add(waiter);
      waiter.start();
      while (waiter.getState() != Thread.State.TIMED_WAITING) {
        Thread.onSpinWait();
      }
    }
    pool.acquire(1, Duration.ZERO);
    pool.release(10);
    for (Thread waiter : waiters) {
      waiter.join();
    }

    assertThat(served).containsExactly(0, 1, 2, 3, 4, 5, 6, 7);
  }
}
