package dev.gangway.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.eclipse.jetty.http2.frames.PingFrame;
import org.eclipse.jetty.http2.frames.PriorityFrame;
import org.eclipse.jetty.http2.frames.ResetFrame;
import org.junit.jupiter.api.Test;

class FrameRateTest {
  private long now;
  private final FrameRate rate = new FrameRate(() -> now);

  private long allowed(int count, Object frame) {
    return IntStream.range(0, count).filter(i -> rate.onEvent(frame)).count();
  }

  @Test
  void aBrowserMayReorderAndCancelAPageOfImagesButAFloodIsCutOff() {
    assertThat(allowed(2000, new PriorityFrame(1, 0, 1, false))).isEqualTo(2000);
    assertThat(allowed(300, new ResetFrame(1, 8))).isEqualTo(300);

    now += TimeUnit.SECONDS.toNanos(1);
    assertThat(allowed(10_000, new PingFrame(false))).isEqualTo(512);
  }
}
