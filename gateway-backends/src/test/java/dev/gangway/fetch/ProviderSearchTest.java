package dev.gangway.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every way in which the search for providers can end. */
class ProviderSearchTest extends FetchFixture {
  static final Object DONE = "the router has no more";

  final ScriptedSource router = router("router");
  final ScriptedSource provider = provider("provider");

  @Test
  void aProviderIsAskedAsSoonAsAnyRouterNamesIt() throws Exception {
    ScriptedSource dht = router("dht");
    Reader<Block> reader = get(block).waiting();
    router.asked(block);
    dht.asked(block).found.accept(provider);
    provider.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
  }

  @Test
  void aProviderThatIsFoundLateIsAskedAfterTheFirstHasFailed() throws Exception {
    ScriptedSource late = provider("late");
    Reader<Block> reader = get(block).waiting();
    Request search = router.asked(block);
    search.found.accept(provider);
    provider.asked(block).answer(fault(Fault.ABSENT));
    clock.advanceMillis(20_000);
    search.found.accept(provider);
    search.found.accept(late);
    late.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
    assertThat(started()).as("the search, and one try at each").isEqualTo(3);
  }

  @Test
  void upstreamsComeFirstThenConnectedPeersThenRoutersThenTheLastResort() throws Exception {
    ScriptedSource upstream = upstream("upstream");
    ScriptedSource connected = new ScriptedSource(peers.reserve("connected"));
    ScriptedSource lastResort = new ScriptedSource(peers.reserve("last"));
    sources.neighbours(connected).lastResort(lastResort);
    Reader<Block> reader = get(block).waiting();
    assertThat(started()).isEqualTo(1);
    upstream.asked(block).answer(fault(Fault.ABSENT));
    connected.asked(block);
    clock.advanceMillis(899);
    assertThat(started()).isEqualTo(2);
    clock.advanceMillis(1);
    assertThat(started()).isEqualTo(3);
    router.asked(block).answer(DONE);
    clock.advanceMillis(900);
    lastResort.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
  }

  @Test
  void anEmptyAnswerIsNotFound() throws Exception {
    Reader<Block> reader = get(block);
    router.asked(block).answer(DONE);

    reader.fails(Kind.MISSING_BLOCK, "providers were looked for at router");
  }

  @Test
  void aRouterThatFailsLeavesItOpenWhetherTheBlockExists() throws Exception {
    Reader<Block> reader = get(block);
    router.asked(block).answer(fault(Fault.FAILED));

    reader.fails(Kind.TIMEOUT, "router: scripted FAILED");
  }

  @Test
  void aBugOfOursInASearchIsNotTheRoutersFailure() throws Exception {
    Reader<Block> reader = get(block);
    router.asked(block).answer(new IllegalStateException("a bug"));

    reader.fails(Kind.INTERNAL);
    assertThat(router.peer().stats().failures()).isZero();
  }

  @Test
  void aRouterThatNeverEndsIsCutOff() throws Exception {
    Reader<Block> reader = get(block).waiting();
    Request search = router.asked(block);
    clock.advance(STALL_TIMEOUT);
    reader.fails(Kind.TIMEOUT, "looking for providers");
    clock.advanceMillis(5_000);
    search.expectCancelled();
    assertThat(router.peer().stats().failures()).isEqualTo(1);
  }

  @Test
  void aReaderThatGivesUpLearnsThatTheSearchWasStillOn() throws Exception {
    Reader<Block> reader = get(block).waiting();
    reader.thread.interrupt();

    reader.fails(Kind.TIMEOUT, "looking for providers", "at router");
  }

  @Test
  void aRouterThatSearchesForLongIsHeard() throws Exception {
    Reader<Block> reader = get(block).waiting();
    Request search = router.asked(block);
    clock.advanceMillis(29_000);
    search.found.accept(provider);
    provider.asked(block).answer(block);
    assertThat(reader.result()).isSameAs(block);
  }

  @ParameterizedTest
  @CsvSource({"false, TIMEOUT", "true, MISSING_BLOCK"})
  void aRouterThatIsDownIsNotWaitedFor(boolean mayBeGone, Kind kind) throws Exception {
    if (mayBeGone) {
      sources.routersMayBeGone();
    }
    router("down").peer().unreachable(Duration.ZERO);
    clock.advanceMillis(1_000);
    Reader<Block> reader = get(block);
    router.asked(block).answer(DONE);

    reader.fails(kind);
  }

  @Test
  void theProvidersOfARootServeOtherReadsForFiveMinutes() throws Exception {
    Reader<Block> first = get(block).waiting();
    Request search = router.asked(block);
    search.found.accept(provider);
    search.answer(DONE);
    provider.asked(block).answer(block);
    first.result();

    clock.advance(Duration.ofMinutes(5));
    Reader<Block> second = belowRoot(block(1));
    provider.asked(block(1)).answer(block(1));
    second.result();
    assertThat(started()).isEqualTo(3);

    clock.advanceMillis(1);
    belowRoot(block(2));
    router.asked(block);
  }

  private Reader<Block> belowRoot(Block wanted) {
    return new Reader<>(
        () -> {
          try (BlockSource.Session read = fetcher.byBlocks().open(block.cid())) {
            return read.get(wanted.cid(), Plan.NONE);
          }
        });
  }
}
