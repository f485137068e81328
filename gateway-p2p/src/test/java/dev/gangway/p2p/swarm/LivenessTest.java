package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LivenessTest {
  private final Liveness liveness = new Liveness();

  private List<Liveness.Step> steps(boolean awaited, int... seconds) {
    return IntStream.of(seconds)
        .mapToObj(second -> liveness.check(awaited, Instant.ofEpochSecond(second)))
        .toList();
  }

  @Test
  void aPeerThatWeWaitForIsPingedOnceAndGivenUpIfNothingComes() {
    assertThat(steps(false, 0, 100)).containsOnly(Liveness.Step.NOTHING);
    assertThat(steps(true, 101, 103, 106))
        .containsExactly(Liveness.Step.NOTHING, Liveness.Step.PING, Liveness.Step.NOTHING);

    liveness.heard();
    assertThat(steps(true, 107, 108, 110, 114))
        .containsExactly(
            Liveness.Step.NOTHING, Liveness.Step.NOTHING, Liveness.Step.PING, Liveness.Step.CLOSE);
  }
}
