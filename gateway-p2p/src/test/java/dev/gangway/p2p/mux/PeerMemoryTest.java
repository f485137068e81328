package dev.gangway.p2p.mux;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.FakeClock;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerMemoryTest {
  private static final int MIB = 1 << 20;

  private final FakeClock clock = new FakeClock();
  private final Pool streams = new Pool("streams", 3 * MIB);
  private final Pool blocks = new Pool("blocks", 2 * MIB);
  private final Pool downloads = new Pool("downloads", 4 * MIB);
  private final PeerMemory memory = new PeerMemory(streams, blocks, downloads, clock);
  private final List<String> evicted = new ArrayList<>();

  private PeerMemory.Account holding(String name, int bytes) {
    PeerMemory.Account account = memory.open(() -> false, () -> evicted.add(name));
    assertThat(account.reserve(bytes, false)).isTrue();
    return account;
  }

  @ParameterizedTest
  @CsvSource({"false, 2", "true, 8"})
  void onlyAPeerThatOwesBlocksMayHoldMuch(boolean owesBlocks, int allowed) {
    PeerMemory.Account account = memory.open(() -> owesBlocks, () -> {});

    assertThat(IntStream.range(0, 10).filter(i -> account.reserve(MIB, false))).hasSize(allowed);
    account.release((long) allowed * MIB);
    assertThat(streams.used() + blocks.used() + downloads.used()).isZero();
  }

  @Test
  void theLargestHolderMakesWayForANewcomerAndGetsNothingMore() {
    holding("small", MIB);
    PeerMemory.Account large = holding("large", 2 * MIB);
    holding("newcomer", 100);

    assertThat(evicted).containsExactly("large");
    assertThat(large.reserve(1, false)).isFalse();
    large.release(2 * MIB);
    assertThat(streams.used()).isEqualTo(MIB + 100);
  }

  @Test
  void anEqualHolderMakesWayOnlyOnceItHasStalledWhichATrickleDoesNotHide() {
    PeerMemory.Account moving = holding("moving", MIB);
    PeerMemory.Account trickling = holding("trickling", MIB);
    PeerMemory.Account alsoMoving = holding("also moving", MIB);
    assertThat(memory.open(() -> false, () -> {}).reserve(MIB, false)).isFalse();

    clock.advance(PeerMemory.STALLED_AFTER.multipliedBy(2));
    trickling.release(1);
    for (PeerMemory.Account account : List.of(moving, alsoMoving)) {
      account.release(MIB);
      account.reserve(MIB, false);
    }
    holding("newcomer", MIB);
    assertThat(evicted).containsExactly("trickling");
  }

  @Test
  void aStrangerCannotEvictADownload() {
    memory.open(() -> true, () -> evicted.add("download")).reserve(2 * MIB, false);
    holding("one", 2 * MIB);
    holding("other", MIB);
    holding("newcomer", 1);

    assertThat(evicted).containsExactly("one");
  }
}
