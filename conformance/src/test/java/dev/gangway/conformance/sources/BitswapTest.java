package dev.gangway.conformance.sources;

import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ScriptedPeer;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.p2p.bitswap.BitswapMessage;
import dev.gangway.p2p.bitswap.Want;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Fetching from scripted peers. */
class BitswapTest {
  private static final ScriptedPeer.Script HONEST =
      ScriptedPeer.claimingAll(cid -> List.of(DAGS.get(cid)));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static ScriptedPeer peer(ScriptedPeer.Script script) throws IOException {
    return TESTBED.keep(new ScriptedPeer(script));
  }

  @Test
  void blocksAreAskedForOnlyOfPeersThatHaveThemAndAreSpreadOverThose() throws Exception {
    List<ScriptedPeer> holders = List.of(peer(HONEST), peer(HONEST));
    ScriptedPeer lacking =
        peer(
            (message, back) ->
                ScriptedPeer.send(
                    back,
                    new BitswapMessage(
                        List.of(), false, List.of(), Map.of(message.wants().get(0).cid(), false))));
    Client client =
        TESTBED.gateway(
            "--peer",
            holders.get(0).address(),
            "--peer",
            holders.get(1).address(),
            "--peer",
            lacking.address());
    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(holders)
        .allSatisfy(holder -> assertThat(holder.wants(Want.Type.BLOCK)).isNotEmpty());
    assertThat(lacking.wants(Want.Type.BLOCK)).isEmpty();

    holders.get(0).hangUp();
    Await.until("a permanent peer is dialled again", () -> holders.get(0).connections() == 1);
  }

  @Test
  void aPeerThatSendsAWrongBlockIsBannedAndARoutersHttpProviderTakesOver() throws Exception {
    ScriptedPeer liar =
        peer(
            ScriptedPeer.claimingAll(
                cid -> List.of(Block.of(Multicodec.RAW, UTF_8.encode("wrong")))));
    Upstream router = routerAfter(liar, RoutingTest.record(TESTBED.origin().url()));
    InProcessGateway server =
        TESTBED.keep(TESTBED.empty().fetching("--peer", liar.address(), "--router", router.url()));
    Await.until("it is connected", () -> liar.connections() == 1);
    server.client().get(path(SMALL_FILE)).expect(200).expectBody(SMALL);
    Await.until("it is banned", () -> server.admin().get("/api/bans").text().contains(liar.id()));
  }

  @Test
  void anOversizedMessageAStalledHandshakeAndSilenceCostTheClientNothing() throws Exception {
    ScriptedPeer oversized =
        peer((message, back) -> back.send(VarintFraming.varints(1 << 30)).join());
    ScriptedPeer silent = peer(ScriptedPeer.claimingAll(cid -> List.of()));
    ScriptedPeer honest = peer(HONEST);
    AtomicInteger stalled = new AtomicInteger();
    SocketServer tarPit =
        TESTBED.keep(
            new SocketServer(
                socket -> {
                  socket.getInputStream().transferTo(OutputStream.nullOutputStream());
                  stalled.incrementAndGet();
                }));
    Upstream router =
        routerAfter(
            silent, "{\"ID\":\"%s\",\"Addrs\":[\"%s\"]}".formatted(honest.id(), honest.address()));
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--peer",
                    oversized.address(),
                    "--peer",
                    silent.address(),
                    "--router",
                    router.url(),
                    "--peer",
                    "/ip4/127.0.0.1/tcp/" + tarPit.port() + "/p2p/" + Identity.generate().id(),
                    "--header-timeout",
                    "4s"));

    server.client().get(path(PAGE)).expect(200);
    Await.until(
        "the silent peer's want is cancelled", () -> silent.wants(Want.Type.CANCEL).contains(PAGE));
    Await.until("the handshake is given up", () -> stalled.get() > 0);
    assertThat(server.admin().get("/api/peers").json().list("peers", Json.class))
        .anyMatch(peer -> peer.number("banScore") > 0);
  }

  @Test
  void aGatewayThatServesNoBlocksSaysThatItDoesNotHaveThem() throws Exception {
    ScriptedPeer peer = peer((message, back) -> {});
    TESTBED.keep(TESTBED.stocked().fetching("--peer", peer.address()));
    Await.until("it is connected", () -> peer.connections() == 1);
    peer.send(peer.firstPeer(), List.of(new Want(PAGE, Want.Type.BLOCK, 1, true)));
    Await.until("it answers", () -> !peer.received().isEmpty());
    assertThat(peer.received())
        .containsExactly(new BitswapMessage(List.of(), false, List.of(), Map.of(PAGE, false)));
  }

  /**
   * Returns a router that names its provider only once {@code first} has been asked for a block.
   */
  private static Upstream routerAfter(ScriptedPeer first, String record) throws IOException {
    return TESTBED.upstream(
        call -> {
          Await.until("the first has been asked", () -> !first.wants(Want.Type.BLOCK).isEmpty());
          RoutingTest.providers(record).answer(call);
        });
  }

  @Test
  void whatNoPeerHasIsNotFoundAndAPeerThatIsGoneRaisesTheAlert() throws Exception {
    InProcessGateway other =
        TESTBED.keep(TESTBED.stocked().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0"));
    Gangway gangway = TESTBED.empty();
    InProcessGateway server = TESTBED.keep(gangway.fetching("--peer", other.multiaddr()));
    server.client().get(path(SITE) + "/many/7.txt").expectBody("entry 7");
    server.client().get(path(Dags.absent("x"))).expect(404);
    assertThat(gangway.run("peers", "probe", other.multiaddr().replaceFirst(".*/", "")).ok())
        .contains("answered in");
    other
        .admin()
        .get("/api/peers")
        .expectText(gangway.run("id").ok(), "\"inbound\":true", "gangway/");

    other.close();
    server.client().get(path(LARGE_FILE)).expect(504);
    Await.until(
        "it is reported",
        () -> server.admin().get("/ready").text().contains("no source is reachable"));
  }

  @Test
  void withOnlyPeersNoOtherPeerIsDialledOrLetIn() throws Exception {
    ScriptedPeer named = peer(ScriptedPeer.claimingAll(cid -> List.of()));
    ScriptedPeer stranger = peer(HONEST);
    Upstream router =
        routerAfter(
            named,
            "{\"ID\":\"%s\",\"Addrs\":[\"%s\"]}".formatted(stranger.id(), stranger.address()));
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--only-peers",
                    "--peer",
                    named.address(),
                    "--router",
                    router.url(),
                    "--p2p-listen",
                    "/ip4/127.0.0.1/tcp/0",
                    Gangway.NO_TIMEOUTS));
    CompletableFuture<Response> response =
        CompletableFuture.supplyAsync(
            () -> server.client().get(path(PAGE)), task -> new Thread(task).start());

    Await.until(
        "the dial is refused",
        () ->
            server.admin().get("/api/peers").json().list("peers", Json.class).stream()
                .anyMatch(peer -> peer.text("state").equals("unreachable")));
    assertThatThrownBy(() -> stranger.send(server.multiaddr(), List.of()))
        .isInstanceOf(IOException.class);
    assertThat(stranger.received()).isEmpty();
    assertThat(named.connections()).isEqualTo(1);
    assertThat(response).isNotDone();
  }

  @Test
  void aLostWantIsRepeatedThoughThePeerKeepsSendingOtherBlocks() throws Exception {
    Map<Cid, Block> others = new ConcurrentHashMap<>();
    AtomicInteger asked = new AtomicInteger();
    ScriptedPeer peer =
        peer(
            ScriptedPeer.claimingAll(
                cid ->
                    !cid.equals(PAGE)
                        ? List.of(others.get(cid))
                        : asked.incrementAndGet() > 1 ? List.of(DAGS.get(PAGE)) : List.of()));
    Client client = TESTBED.gateway("--peer", peer.address(), Gangway.NO_TIMEOUTS);
    CompletableFuture<Response> lost =
        CompletableFuture.supplyAsync(
            () -> client.get(path(PAGE)), task -> new Thread(task).start());

    Await.until(
        "it is answered",
        () -> {
          Block other =
              Block.of(Multicodec.RAW, ByteBuffer.wrap(Dags.random(others.size(), 10_000)));
          others.put(other.cid(), other);
          client.get(path(other.cid())).expect(200);
          return lost.isDone();
        });

    lost.join().expect(200);
  }
}
