package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Simnet;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class SimulatedNetworkTest {
  private static Simnet network;
  private static Daemon gateway;

  @BeforeAll
  static void start(@TempDir Path temp) throws Exception {
    network = new Simnet();
    gateway = new Gangway(temp).launchFetching("--bootstrap", network.bootstrap(), "--routing-api");
  }

  @AfterAll
  static void stop() {
    gateway.close();
    network.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "plain",
        "no-address",
        "no-address-beside-dead",
        "no-address-beside-left",
        "moved",
        "beside-dead",
        "beside-relayed",
        "websocket",
        "quic",
        "bitswap-1.1.0",
        "bitswap-1.0.0"
      })
  void theOneLiveProviderIsFound(String situation) throws Exception {
    Simnet.Provided block = network.provide(situation);

    gateway.client().get(block.path()).expect(200).expectBody(block.text());
  }

  @ParameterizedTest
  @ValueSource(strings = {"gone", "webrtc"})
  void providersThatCannotBeReachedAreNoProofOfAbsence(String situation) throws Exception {
    gateway
        .client()
        .get(network.provide(situation).path())
        .expect(504)
        .expectText("provider", "be reached");
  }

  @Test
  void theRoutingApiGivesAnAddressThatOnlyABrowserCanDial() throws Exception {
    Simnet.Provided block = network.provide("webrtc");
    gateway
        .client()
        .get(
            block.path().replace("/ipfs/", "/routing/v1/providers/")
                + "?filter-addrs=webrtc-direct")
        .expect(200)
        .expectText(block.provider().split("/p2p/", 2)[0]);
  }

  @Test
  void presentContentIsServedAmidLookUpsOfAbsentContent() throws Exception {
    Simnet.Provided block = network.provide("plain");
    ExecutorService clients = Executors.newCachedThreadPool();
    List<Future<Integer>> absent =
        IntStream.range(0, 70)
            .mapToObj(
                i ->
                    clients.submit(
                        () -> gateway.client().get("/ipfs/" + Dags.absent("" + i)).status()))
            .toList();
    clients.shutdown();

    gateway.client().get(block.path()).expect(200);
    for (Future<Integer> status : absent) {
      assertThat(status.get()).isEqualTo(404);
    }
  }
}
