package dev.gangway.p2p.bitswap;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.LoopbackSwarms;
import dev.gangway.p2p.swarm.MemorySwarms;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two ends of Bitswap, joined in memory. */
class BitswapTest {
  private static final Block BLOCK = Block.of(Multicodec.RAW, ByteBuffer.allocate(600_000));

  @AutoClose private final MemorySwarms swarms = new MemorySwarms();
  private Swarm server;
  private Swarm client;
  private Bitswap asking;
  private DecisionEngine engine;

  @BeforeEach
  void start() throws IOException {
    server = swarms.start();
    client = swarms.start();
    asking = new Bitswap(client, client::connect, new Throttle(), 1 << 20);
    engine =
        new DecisionEngine(
            cid -> Optional.of(BLOCK).filter(block -> block.cid().equals(cid)),
            new Throttle(),
            server.workers());
    new Bitswap(server, server::connect, new Throttle(), 1 << 20).serve(engine);
  }

  private CompletableFuture<Optional<Block>> want(Connection connection) {
    return asking.want(connection, BLOCK.cid(), true, bytes -> {}).answer;
  }

  private static List<Want> wantsForNothing(int count) {
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new Want(
                    Block.of(Multicodec.RAW, UTF_8.encode("absent " + i)).cid(),
                    Want.Type.BLOCK,
                    1,
                    false))
        .toList();
  }

  @Test
  void wantsMoveToThePeersNewestConnectionAndOutliveTheOldOne() throws Exception {
    MemorySwarms.Link old = swarms.connect(client, server);
    old.muxer().silence();
    CompletableFuture<Optional<Block>> answer = want(old.out());
    swarms.connect(client, server);
    old.out().close();

    assertThat(answer.join().orElseThrow().cid()).isEqualTo(BLOCK.cid());
  }

  @Test
  void wantsFailWithThePeersLastConnection() throws Exception {
    MemorySwarms.Link link = swarms.connect(client, server);
    link.muxer().silence();
    CompletableFuture<Optional<Block>> answer = want(link.out());
    link.out().close();

    assertThatThrownBy(answer::join).cause().hasFieldOrPropertyWithValue("fault", Fault.FAILED);
    assertThat(want(swarms.connect(client, server).out()).join()).isPresent();
  }

  @Test
  void aPermanentPeerWhoseConnectionDiesIsDialledAgainWithinTheSearch() throws Exception {
    client.permanent().put(server.self().id(), LoopbackSwarms.at(server, Trust.NAMED));
    MemorySwarms.Link link = swarms.connect(client, server);
    link.muxer().silence();
    List<Provider> found = new CopyOnWriteArrayList<>();
    CompletableFuture<?> search =
        new ConnectedPeerRouter(client, asking).searchProviders(BLOCK.cid(), found::add);
    swarms.settle();
    link.out().close();

    search.join();
    assertThat(found).hasSize(1);
  }

  @Test
  void lengthsThatAreOnlyClaimedTakeNoMemoryAndHoldUpNoLongWantlist() throws Exception {
    List<MemorySwarms.Link> links = new ArrayList<>();
    for (int peer = 0; peer < 4; peer++) {
      links.add(swarms.connect(swarms.start(), server));
    }
    long before = MemoryShare.PEER_STREAMS.used();
    for (MemorySwarms.Link link : links) {
      for (int stream = 0; stream < 8; stream++) {
        link.out()
            .open(BitswapVersion.V1_2_0.protocol())
            .thenCompose(opened -> opened.send(VarintFraming.varints(1 << 20)))
            .join();
      }
    }
    swarms.settle();
    assertThat(MemoryShare.PEER_STREAMS.used()).isLessThanOrEqualTo(before);

    MemorySwarms.Link link = swarms.connect(client, server);
    List<CompletableFuture<Optional<Block>>> answers = new ArrayList<>();
    // Wants that are made in one task of the event loop go in one message.
    link.out()
        .eventLoop()
        .submit(
            () -> {
              wantsForNothing(500)
                  .forEach(want -> asking.want(link.out(), want.cid(), true, bytes -> {}));
              answers.add(want(link.out()));
            })
        .get();
    assertThat(answers.get(0).join()).isPresent();
  }

  @Test
  void peersThatReadNothingHoldUpNobodyHoweverManyTheyAre() throws Exception {
    for (int peer = 0; peer < 4 * Runtime.getRuntime().availableProcessors(); peer++) {
      MemorySwarms.Link link = swarms.connect(swarms.start(), server);
      link.muxer().silence();
      engine.receive(
          link.in(), BitswapMessage.of(List.of(new Want(BLOCK.cid(), Want.Type.BLOCK, 1, true))));
    }

    assertThat(want(swarms.connect(client, server).out()).join()).isPresent();
  }

  @Test
  void aLedgerShedsTheWantsThatCannotBeMetFirstAndKeepsAFew() {
    Ledger ledger = new Ledger();
    ledger.receive(BitswapMessage.of(wantsForNothing(100)));
    IntStream.range(0, 100).forEach(i -> ledger.next());
    ledger.receive(BitswapMessage.of(List.of(new Want(BLOCK.cid(), Want.Type.BLOCK, 0, true))));

    assertThat(IntStream.range(0, 20).filter(i -> ledger.shed())).hasSize(7);
    assertThat(ledger.summary().wantlist()).hasSize(16).contains(BLOCK.cid());
    ledger.close();
  }

  @Test
  void oneConnectionsLongMessagesTakeTurns() {
    MessageTurns turns = new MessageTurns();
    CompletableFuture<String> first = new CompletableFuture<>();
    turns.inTurn(3 << 20, () -> first).getNow("");
    CompletableFuture<String> second =
        turns.inTurn(2 << 20, () -> CompletableFuture.completedFuture("read"));
    assertThat(second).isNotDone();

    first.completeExceptionally(new IOException());
    assertThat(second).isCompletedWithValue("read");
  }
}
