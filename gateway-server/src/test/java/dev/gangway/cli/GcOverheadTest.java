package dev.gangway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class GcOverheadTest {
  private static boolean afterAMinute(double collecting, double used) {
    GcOverhead overhead = new GcOverhead();
    return LongStream.rangeClosed(0, 120)
        .anyMatch(tick -> overhead.isExcessive(500 * tick, (long) (500 * tick * collecting), used));
  }

  @Test
  void onlyEndlessCollectionsOfAFullHeapCount() {
    assertThat(afterAMinute(0.98, 0.9)).isTrue();
    assertThat(afterAMinute(0.6, 0.9)).isFalse();
    assertThat(afterAMinute(0.98, 0.3)).isFalse();
  }
}
