package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.Faults;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ProtocolHandlersTest {
  @AutoClose private final MemorySwarms swarms = new MemorySwarms();
  private Swarm server;
  private Swarm client;

  @BeforeEach
  void start() throws IOException {
    server = swarms.start();
    client = swarms.start();
    client.permanent().put(server.self().id(), LoopbackSwarms.at(server, Trust.NAMED));
    server
        .protocols()
        .add(
            "/idle",
            (connection, stream) -> {
              stream.allow(Duration.ofHours(1));
              return stream.await(1, count -> {});
            });
  }

  private MemorySwarms.Link openIdleStreams(int count) throws Exception {
    MemorySwarms.Link link = swarms.connect(client, Identity.generate().id(), server, "127.0.0.1");
    IntStream.range(0, count).forEach(i -> link.out().open("/idle").join());
    swarms.settle();
    return link;
  }

  @Test
  void aNewcomerGetsItsFloorThoughOthersHoldAllTheRest() throws Exception {
    assertThat(openIdleStreams(20).in().streams()).hasValue(ProtocolHandlers.PER_CONNECTION);
    for (int peer = 0; peer < 60; peer++) {
      openIdleStreams(16);
    }

    assertThat(openIdleStreams(16).in().streams()).hasValue(ProtocolHandlers.FLOOR);
    Ping.send(openIdleStreams(0).out());
  }

  @Test
  void aPeerThatOwesUsBlocksMayOpenMore() throws Exception {
    MemorySwarms.Link link = openIdleStreams(0);
    link.in().setOwesBlocks(true);
    IntStream.range(0, 50).forEach(i -> link.out().open("/idle").join());
    swarms.settle();

    assertThat(link.in().streams()).hasValue(50);
  }

  @Test
  void aPeerThatOnlyOpensAndResetsStreamsIsDropped() throws Exception {
    MemorySwarms.Link link = openIdleStreams(0);
    for (int i = 0; i < 100_000 && link.in().isOpen(); i++) {
      link.out().open("/unknown").thenAccept(Substream::reset).exceptionally(closed -> null).join();
      swarms.settle();
    }

    assertThat(link.in().isOpen()).isFalse();
  }

  @Test
  void aHandlerThatThrowsIsCountedAndGivesItsPlaceBack() throws Exception {
    server
        .protocols()
        .add(
            "/broken",
            (connection, stream) -> {
              throw new IllegalStateException("a bug");
            });
    MemorySwarms.Link link = openIdleStreams(0);
    long before = Faults.count();

    assertThatThrownBy(link.out().request("/broken", new byte[1], 1)::join)
        .hasRootCauseMessage("it reset the stream");
    swarms.settle();
    assertThat(Faults.count()).isEqualTo(before + 1);
    assertThat(link.in().streams()).hasValue(0);
    assertThat(link.in().isOpen()).isTrue();
  }

  @Test
  void aBreachOfAProtocolCostsThePeerItsConnection() throws Exception {
    server.protocols().add("/short", (connection, stream) -> VarintFraming.next(stream, 1));
    MemorySwarms.Link link = openIdleStreams(0);

    assertThatThrownBy(link.out().request("/short", new byte[2], 1)::join)
        .hasCauseInstanceOf(IOException.class);
    swarms.settle();
    assertThat(link.in().isOpen()).isFalse();
  }
}
