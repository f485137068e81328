package dev.gangway.p2p.swarm;

import static dev.gangway.p2p.swarm.Liveness.Step.CLOSE;
import static dev.gangway.p2p.swarm.Liveness.Step.NOTHING;
import static dev.gangway.p2p.swarm.Liveness.Step.PING;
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
    assertThat(steps(false, 0, 100)).containsOnly(NOTHING);
    assertThat(steps(true, 101, 102, 103, 104)).containsExactly(PING, NOTHING, NOTHING, CLOSE);
  }

  @Test
  void aPingIsFollowedUpThoughNobodyWaitsAnyMore() {
    assertThat(steps(true, 0, 1)).containsExactly(NOTHING, PING);
    assertThat(steps(false, 2, 3, 4)).containsExactly(NOTHING, NOTHING, CLOSE);
  }

  @Test
  void aPauseOfOursIsNotHeldAgainstThePeer() {
    assertThat(steps(true, 0, 1, 60)).containsExactly(NOTHING, PING, NOTHING);
  }

  @Test
  void aPeerWhoseLastPingWasSlowGetsLonger() {
    steps(true, 0, 1, 2);
    liveness.heard();
    assertThat(steps(true, 3, 4, 5, 6, 7, 8, 9, 10))
        .containsExactly(NOTHING, PING, NOTHING, NOTHING, NOTHING, NOTHING, NOTHING, CLOSE);
  }
}
