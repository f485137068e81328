package dev.gangway.p2p.mux;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.budget.Pool;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UnreadBytesTest {
  private static final int MIB = 1 << 20;

  @ParameterizedTest
  @CsvSource({"false, 2", "true, 7"})
  void onlyAPeerThatOwesBlocksMayFillTheShareAndBorrowFromTheDownloads(
      boolean owesBlocks, int allowed) {
    Pool streams = new Pool("streams", 4 * MIB);
    Pool downloads = new Pool("downloads", 3 * MIB);
    UnreadBytes unread = new UnreadBytes(streams, downloads, () -> owesBlocks);

    assertThat(IntStream.range(0, 10).filter(i -> unread.reserve(MIB, false))).hasSize(allowed);
    unread.release(allowed * MIB);
    assertThat(streams.used() + downloads.used()).isZero();
  }
}
