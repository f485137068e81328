package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.Faults;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How the swarm takes connections in, and finds out that one is dead. */
class ConnectionsTest {
  @AutoClose private final MemorySwarms swarms = new MemorySwarms();

  private List<Connection> fill(Swarm server, String... addresses) throws Exception {
    List<Connection> connections = new ArrayList<>();
    for (String address : addresses) {
      Swarm client = swarms.start();
      connections.add(swarms.connect(client, client.self().id(), server, address).in());
    }
    return connections;
  }

  private void maintain(ConnectionManager manager, int seconds) throws Exception {
    for (int second = 0; second < seconds; second++) {
      manager.maintain(Instant.ofEpochSecond(second), false);
      swarms.settle();
    }
  }

  @Test
  void atTheLimitTheMostCrowdedSubnetLosesItsLeastValuable() throws Exception {
    Swarm server =
        swarms.start(new SwarmLimits(1, 2, Duration.ZERO, Duration.ZERO, 0, 4, 10, false));
    List<Connection> first = fill(server, "10.0.1.1", "10.0.2.1", "10.0.2.2", "10.0.3.1");
    first.get(1).tags().set("useful", 1);

    assertThat(fill(server, "10.0.4.1").get(0).isOpen()).isTrue();
    assertThat(first).extracting(Connection::isOpen).containsExactly(true, true, false, true);
  }

  @Test
  void aPeerThatComesBackReplacesItsOldestConnection() throws Exception {
    Swarm server = swarms.start();
    PeerId id = Identity.generate().id();
    List<Connection> all = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      all.add(swarms.connect(swarms.start(), id, server, "10.0.0.1").in());
    }

    assertThat(all).extracting(Connection::isOpen).containsExactly(false, true, true);
  }

  @ParameterizedTest
  @CsvSource({"true, true, false", "true, false, true", "false, true, true"})
  void onlyAConnectionThatIsSilentWhileWeWaitIsClosed(
      boolean awaited, boolean silent, boolean staysOpen) throws Exception {
    Swarm client = swarms.start();
    MemorySwarms.Link link = swarms.connect(client, swarms.start());
    link.out().setAwaited(awaited);
    if (silent) {
      link.muxer().silence();
    }
    maintain(new ConnectionManager(client, List.of(), () -> false), 5);

    assertThat(link.out().isOpen()).isEqualTo(staysOpen);
  }

  @Test
  void aWatcherThatThrowsIsCountedAndTheOthersStillHear() throws Exception {
    Swarm server = swarms.start();
    List<Connection> heard = new CopyOnWriteArrayList<>();
    server.watch(
        connection -> {
          throw new IllegalStateException("a bug");
        });
    server.watch(heard::add);
    long before = Faults.count();

    assertThat(fill(server, "10.0.0.1")).isEqualTo(heard);
    assertThat(Faults.count()).isEqualTo(before + 1);
  }

  @Test
  void peersLearnOfEachOtherAndOfAChange() throws Exception {
    Swarm one = swarms.start();
    Swarm other = swarms.start();
    Identify identify = new Identify(one, "one", trust -> List.of(), connection -> {});
    identify.start();
    new Identify(other, "other", trust -> List.of(), connection -> {}).start();
    MemorySwarms.Link link = swarms.connect(one, other);
    assertThat(link.out().info().agent()).isEqualTo("other");

    one.protocols().add("/new", (connection, stream) -> Ping.serve(stream));
    identify.pushChanges();
    swarms.settle();
    assertThat(link.in().info().protocols()).contains("/new");
  }
}
