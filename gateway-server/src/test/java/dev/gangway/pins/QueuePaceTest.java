package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QueuePaceTest {
  @ParameterizedTest
  @CsvSource({"0, 0, 0", "400, 0, 0", "400, 400, 0", "400, 401, 300", "60000, 9000000, 400"})
  void theQueueRestsBrieflyAndOnlyWhileVisitorsAreMany(long storing, long requests, long rest) {
    assertThat(QueuePace.restAfter(Duration.ofMillis(storing), requests)).hasMillis(rest);
  }
}
