package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.FakeClock;
import dev.gangway.net.Subnet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HandshakesTest {
  private final FakeClock clock = new FakeClock();
  private final Handshakes handshakes = new Handshakes(clock);
  private final List<String> aborted = new ArrayList<>();

  private Optional<Runnable> begin(int subnet, int host) {
    String address = "10.0." + subnet + "." + host;
    return handshakes.begin(Subnet.parseAddress(address).orElseThrow(), () -> aborted.add(address));
  }

  @Test
  void aFullSubnetTakesANewcomerOnlyOnceItsOldestHasStalled() {
    IntStream.range(0, Handshakes.MAX_PER_SUBNET).forEach(host -> begin(0, host));
    assertThat(begin(0, 100)).isEmpty();

    clock.advance(Handshakes.GRACE);
    begin(0, 100).orElseThrow().run();
    assertThat(begin(0, 101)).isPresent();
    assertThat(aborted).containsExactly("10.0.0.0");
  }

  @Test
  void atTheLimitOfAllTheMostCrowdedSubnetLosesItsOldest() {
    IntStream.range(1, Handshakes.MAX - 1).forEach(subnet -> begin(subnet, 1));
    begin(0, 1);
    begin(0, 2);

    assertThat(begin(200, 1)).isPresent();
    assertThat(aborted).containsExactly("10.0.0.1");
  }

  @Test
  void aSubnetThatKeepsComingBackIsHeldToARate() {
    IntStream.range(0, Handshakes.BURST).forEach(i -> begin(0, 1).orElseThrow().run());
    assertThat(begin(0, 1)).isEmpty();
    assertThat(begin(1, 1)).isPresent();

    clock.advance(Duration.ofSeconds(1));
    assertThat(begin(0, 1)).isPresent();
  }
}
