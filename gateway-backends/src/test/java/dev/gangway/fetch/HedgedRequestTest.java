package dev.gangway.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.peers.Ban;
import dev.gangway.peers.PeerStats;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every way in which the request for one block can end. */
class HedgedRequestTest extends FetchFixture {
  final ScriptedSource first = upstream("first");

  @Test
  void theFirstSourceDeliversAndIsTimed() throws Exception {
    upstream("second");
    Reader<Block> reader = get(block);
    Request request = first.asked(block);
    clock.advanceMillis(899);
    request.answer(block);

    assertThat(reader.result()).isSameAs(block);
    assertThat(started()).isEqualTo(1);
    assertThat(first.peer().stats().latency()).hasMillis(899);
    assertThat(get(block).result()).as("from the cache").isSameAs(block);
  }

  @Test
  void aSilentSourceIsHedgedAndTheLoserIsCancelledWithoutAFailure() throws Exception {
    ScriptedSource second = upstream("second");
    Reader<Block> reader = get(block);
    Request silent = first.asked(block);
    clock.advance(HEDGE_DELAY);
    second.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
    silent.expectCancelled();
    assertThat(first.peer().stats())
        .extracting(PeerStats::failures, PeerStats::latency)
        .containsExactly(0L, HEDGE_DELAY);
  }

  @Test
  void theSlowSourceMayStillWin() throws Exception {
    ScriptedSource second = upstream("second");
    Reader<Block> reader = get(block);
    Request slow = first.asked(block);
    clock.advance(HEDGE_DELAY);
    Request hedge = second.asked(block);
    slow.answer(block);

    assertThat(reader.result()).isSameAs(block);
    hedge.expectCancelled();
  }

  @ParameterizedTest
  @CsvSource({"16384, 2000", "100, 900"})
  void steadyBytesPutTheHedgeOffForTwoSecondsAndATrickleDoesNot(int bytes, int hedgedAt)
      throws Exception {
    upstream("second");
    get(block);
    Request request = first.asked(block);
    for (int millis = 0; millis < hedgedAt; millis += 100) {
      assertThat(started()).as("at %d ms", millis).isEqualTo(1);
      request.arrived.accept(bytes);
      clock.advanceMillis(100);
    }
    assertThat(started()).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource(Fault.class)
  void afterAnyFaultTheNextSourceIsAskedAtOnce(Fault fault) throws Exception {
    ScriptedSource second = upstream("second");
    Reader<Block> reader = get(block);
    first.asked(block).answer(fault(fault));
    second.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
    assertThat(first.peer().ban().isPresent()).isEqualTo(fault == Fault.LIED);
  }

  @ParameterizedTest
  @CsvSource({
    "ABSENT, MISSING_BLOCK",
    "UNSUPPORTED, MISSING_BLOCK",
    "FORBIDDEN, WRONG_DATA",
    "MISBEHAVED, WRONG_DATA",
    "LIED, WRONG_DATA"
  })
  void aFinalFaultOfTheOnlySourceEndsItWithNoRetry(Fault fault, Kind kind) throws Exception {
    Reader<Block> reader = get(block);
    first.asked(block).answer(fault(fault));

    reader.fails(kind, "first: scripted " + fault);
    assertThat(started()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"FAILED", "UNREACHABLE"})
  void aPassingFaultIsTriedThreeTimesWithABackOff(Fault fault) throws Exception {
    Reader<Block> reader = get(block);
    for (int backOff : List.of(100, 200)) {
      first.asked(block).answer(fault(fault));
      int before = started();
      clock.advanceMillis(backOff - 1);
      assertThat(started()).isEqualTo(before);
      clock.advanceMillis(1);
    }
    first.asked(block).answer(fault(fault));

    reader.fails(Kind.TIMEOUT, "did not arrive");
    assertThat(first.peer().stats().failures()).isEqualTo(3);
  }

  @Test
  void aBusySourceIsLeftAloneAndClientsGetTheWaitThatIsLeft() throws Exception {
    Reader<Block> reader = get(block);
    first.asked(block).answer(SourceException.busy("429", Duration.ofSeconds(40)));
    assertThat(reader.fails(Kind.UNAVAILABLE).retryAfter()).contains(Duration.ofSeconds(40));

    clock.advanceMillis(15_000);
    assertThat(get(block).fails(Kind.UNAVAILABLE).retryAfter()).contains(Duration.ofSeconds(25));
    assertThat(started()).isEqualTo(1);
  }

  @Test
  void aReadThatIsUnderWaySitsOutAPause() throws Exception {
    Reader<Block> reader =
        new Reader<>(
            () -> {
              try (BlockSource.Session read = fetcher.byBlocks().open(block.cid())) {
                read.get(block.cid(), Plan.NONE);
                return read.get(block(1).cid(), Plan.NONE);
              }
            });
    first.asked(block).answer(block);
    first.asked(block(1)).answer(SourceException.busy("429", Duration.ofSeconds(10)));
    clock.advanceMillis(10_000);
    first.asked(block(1)).answer(block(1));

    assertThat(reader.result().cid()).isEqualTo(block(1).cid());
  }

  @Test
  void aBannedSourceIsNotAsked() {
    peers.bans().add(new Ban("first", Optional.empty(), "a test"));

    get(block).fails(Kind.WRONG_DATA, "first: it is banned: a test");
    assertThat(started()).isZero();
  }

  @Test
  void itTimesOutOnceNothingHasArrivedForTheStallTimeout() throws Exception {
    Reader<Block> reader = get(block);
    Request request = first.asked(block);
    clock.advanceMillis(20_000);
    request.arrived.accept(1 << 20);
    clock.advanceMillis(29_999);
    reader.waiting();
    clock.advanceMillis(1);

    reader.fails(Kind.TIMEOUT, "first: no answer yet");
    request.expectCancelled();
  }

  @Test
  void anInterruptedReaderLearnsWhoWasAskedAndStaysInterrupted() throws Exception {
    Reader<Block> reader = get(block);
    Request request = first.asked(block);
    reader.thread.interrupt();

    reader.fails(Kind.TIMEOUT, "first: no answer yet");
    assertThat(reader.endedInterrupted()).isTrue();
    request.expectCancelled();
    assertThat(first.peer().stats().failures()).isZero();
  }

  @Test
  void aLieCountsEvenAfterTheRequestIsOver() throws Exception {
    ScriptedSource second = upstream("second");
    get(block);
    Request liar = first.asked(block);
    liar.ignoreCancelling();
    clock.advance(HEDGE_DELAY);
    second.asked(block).answer(block);
    liar.answer(fault(Fault.LIED));

    assertThat(first.peer().ban()).isPresent();
  }

  @Test
  void anotherBlockThanWasAskedForIsTheSourcesFailure() throws Exception {
    get(block);
    first.asked(block).answer(block(1));

    assertThat(first.peer().stats().failures()).isEqualTo(1);
    assertThat(cache.contains(block(1).cid())).isFalse();
  }

  @Test
  void aBugOfOursIsAnInternalErrorAndNotThePeersFailure() throws Exception {
    Reader<Block> reader = get(block);
    first.asked(block).answer(new IllegalStateException("a private detail"));

    assertThat(reader.fails(Kind.INTERNAL))
        .hasMessageNotContaining("private")
        .hasRootCauseMessage("a private detail");
    assertThat(first.peer().stats().failures()).isZero();
  }

  @Test
  void afterABugOfOursAnotherSourceMayStillDeliver() throws Exception {
    ScriptedSource second = upstream("second");
    Reader<Block> reader = get(block);
    first.asked(block).answer(new IllegalStateException("a bug"));
    second.asked(block).answer(block);

    assertThat(reader.result()).isSameAs(block);
  }

  @Test
  void aClosedFetcherFailsItsReadsAndBlamesNobody() throws Exception {
    Reader<Block> reader = get(block);
    first.asked(block);
    fetcher.close();

    reader.fails(Kind.INTERNAL);
    get(block(1)).fails(Kind.INTERNAL);
    assertThat(first.peer().stats().failures()).isZero();
  }

  @Test
  void theWaitForAWorkerIsNotChargedToThePeerAndStartsNoHedge() throws Exception {
    fetcher = fetcher(cache, 1);
    get(block(1));
    Request occupying = first.asked(block(1));
    ScriptedSource queued = upstream("queued");
    Reader<Block> reader = get(block).waiting();
    awaitQueued();
    peers.bans().add(new Ban("queued", Optional.empty(), "to keep the first fetch from hedging"));
    clock.advanceMillis(5_000);
    peers.bans().lift("queued");
    assertThat(started()).isEqualTo(2);

    occupying.answer(block(1));
    Request request = queued.asked(block);
    clock.advanceMillis(40);
    request.answer(block);

    assertThat(reader.result()).isSameAs(block);
    assertThat(queued.peer().stats().latency()).hasMillis(40);
  }

  @Test
  void aTimeoutInOurOwnQueueSaysSo() throws Exception {
    fetcher = fetcher(cache, 1);
    get(block(1));
    first.asked(block(1));
    Reader<Block> reader = get(block).waiting();
    awaitQueued();
    reader.thread.interrupt();

    reader.fails(Kind.TIMEOUT, "first: held back by this gateway's own limits");
  }

  private static void awaitQueued() throws InterruptedException {
    while (Thread.getAllStackTraces().values().stream()
        .flatMap(Stream::of)
        .noneMatch(
            frame ->
                frame.getClassName().equals(Semaphore.class.getName())
                    && frame.getMethodName().equals("acquire"))) {
      Thread.sleep(1);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theOnlySourceIsAskedOnceMoreWhileSilentAndEitherRequestMayWin(boolean stillSearching)
      throws Exception {
    Reader<Block> reader = get(block).waiting();
    Request earlier = first.asked(block);
    clock.advance(STALL_TIMEOUT.dividedBy(3));
    Request later = first.asked(block);
    clock.advanceMillis(19_000);
    assertThat(started()).isEqualTo(2);

    (stillSearching ? earlier : later).answer(block);
    assertThat(reader.result()).isSameAs(block);
    (stillSearching ? later : earlier).expectCancelled();
  }
}
