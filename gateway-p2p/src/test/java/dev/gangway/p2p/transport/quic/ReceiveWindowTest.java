package dev.gangway.p2p.transport.quic;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.budget.Pool;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReceiveWindowTest {
  private final Pool budget = new Pool("windows", 30 << 20);

  private ReceiveWindow afterALongDownload(boolean owesBlocks) {
    ReceiveWindow window = new ReceiveWindow(budget, () -> owesBlocks);
    window.received(100 << 20);
    return window;
  }

  @Test
  void aStrangersBytesAreNeverLeftInTheCodec() {
    assertThat(afterALongDownload(false).tryPause()).isFalse();
  }

  @Test
  void aProviderIsHeldBackOnlyWhileItsWindowFits() {
    ReceiveWindow first = afterALongDownload(true);
    ReceiveWindow second = afterALongDownload(true);
    assertThat(List.of(first.tryPause(), first.tryPause(), second.tryPause()))
        .containsExactly(true, false, false);

    first.resume();
    assertThat(second.tryPause()).isTrue();
  }
}
