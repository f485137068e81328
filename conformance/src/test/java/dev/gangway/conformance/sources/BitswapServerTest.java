package dev.gangway.conformance.sources;

import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.ScriptedPeer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Json;
import dev.gangway.p2p.bitswap.Want;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Serving scripted peers. */
class BitswapServerTest {
  private static final String ANY_PORT = "/ip4/127.0.0.1/tcp/0";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Want want(Cid cid, Want.Type type, int priority) {
    return new Want(cid, type, priority, true);
  }

  private static ScriptedPeer listener() throws IOException {
    return TESTBED.keep(new ScriptedPeer((message, back) -> {}));
  }

  @Test
  void wantsAreAnsweredByPrioritySmallBlocksStandForHavesAndLateBlocksAreSent() throws Exception {
    List<Cid> leaves = DAGS.leaves(LARGE_FILE);
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(List.of(PAGE, leaves.get(0), leaves.get(1), leaves.get(2)))).ok();
    InProcessGateway server = TESTBED.keep(gangway.serve("--p2p-listen", ANY_PORT));
    ScriptedPeer peer = listener();
    peer.send(
        server.multiaddr(),
        List.of(
            want(leaves.get(0), Want.Type.BLOCK, 1),
            want(leaves.get(1), Want.Type.BLOCK, 9),
            want(PAGE, Want.Type.HAVE, 5),
            want(leaves.get(2), Want.Type.HAVE, 8),
            want(leaves.get(3), Want.Type.BLOCK, 7)));
    Await.until("it answers", () -> peer.blocks().size() == 3);
    assertThat(peer.blocks()).containsExactly(leaves.get(1), PAGE, leaves.get(0));
    assertThat(peer.received())
        .flatMap(message -> message.presences().entrySet())
        .containsExactly(Map.entry(leaves.get(2), true), Map.entry(leaves.get(3), false));
    server
        .admin()
        .get("/api/peers")
        .expectText("\"exchanges\":3", "\"wantlist\":[\"" + leaves.get(3));

    gangway.importCar(DAGS.carOf(List.of(leaves.get(3)))).ok();
    Await.until("the late block comes", () -> peer.blocks().contains(leaves.get(3)));
  }

  @Test
  void aGreedyPeerThatStopsReadingHoldsUpNoModestOneAndItsWantsAreCapped() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve("--p2p-listen", ANY_PORT));
    CountDownLatch never = new CountDownLatch(1);
    ScriptedPeer greedy = TESTBED.keep(new ScriptedPeer((message, back) -> never.await()));
    greedy.send(
        server.multiaddr(),
        Stream.concat(
                DAGS.leaves(LARGE_FILE).stream().map(leaf -> want(leaf, Want.Type.BLOCK, 9)),
                IntStream.range(0, 5000)
                    .mapToObj(i -> want(Dags.absent("" + i), Want.Type.BLOCK, 1)))
            .toList());
    Await.until("it is served", () -> !greedy.received().isEmpty());

    ScriptedPeer modest = listener();
    modest.send(server.multiaddr(), List.of(want(PAGE, Want.Type.BLOCK, 1)));
    Await.until("the modest one is served", () -> modest.blocks().contains(PAGE));
    String id = greedy.id();
    Json ledger =
        server.admin().get("/api/peers").json().list("peers", Json.class).stream()
            .filter(peer -> peer.text("id").equals(id))
            .findFirst()
            .orElseThrow()
            .object("connection")
            .object("ledger");
    assertThat(ledger.list("wantlist", String.class)).hasSizeBetween(900, 1024);
    assertThat(ledger.number("bytesSent")).isLessThan(2 << 20);
  }

  @Test
  void anAllowlistLetsPeersHaveOnlyItsRootsAndWhatTheyLeadTo() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--p2p-listen",
                    ANY_PORT,
                    "--allowlist",
                    Files.writeString(TESTBED.folder().resolve("list"), SMALL_FILE.toString())));
    Client client = TESTBED.gateway("--peer", server.multiaddr());
    client.get(path(SMALL_FILE)).expect(200).expectBody(SMALL);
    client.get(path(PAGE)).expect(404);
  }
}
