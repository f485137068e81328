package dev.gangway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BusiestRootsTest {
  private final AtomicLong nanos = new AtomicLong();
  private final BusiestRoots roots = new BusiestRoots(nanos::get);

  @Test
  void aBusyRootIsFoundInAFloodOfOthersWhoseNumberIsBounded() {
    for (int i = 0; i < 100_000; i++) {
      roots.count("/ipfs/once" + i, 10);
      if (i >= 50_000 && i % 100 == 0) {
        roots.count("/ipfs/busy", 10);
      }
    }
    assertThat(roots.top(Integer.MAX_VALUE))
        .hasSizeLessThanOrEqualTo(1000)
        .startsWith(new BusiestRoots.Root("/ipfs/busy", 500, 5000));
  }

  @Test
  void whatWasBusyAnHourAgoGivesWayAndBytesCountToo() {
    IntStream.range(0, 1000).forEach(i -> roots.count("/ipfs/earlier", 0));
    assertThat(roots.top(1)).map(BusiestRoots.Root::path).containsExactly("/ipfs/earlier");
    nanos.set(Duration.ofHours(1).toNanos());
    IntStream.range(0, 10).forEach(i -> roots.count("/ipfs/small", 0));
    roots.count("/ipfs/film", 1 << 30);
    roots.count("/ipfs/" + "x".repeat(1000), 1 << 30);
    assertThat(roots.top(9))
        .map(BusiestRoots.Root::path)
        .containsExactly("/ipfs/film", "/ipfs/small", "/ipfs/earlier");
  }
}
