package dev.gangway.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.path.ImmutablePath;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How a read moves between CARs, single blocks and the shared tier. */
class ReadStateTest extends FetchFixture {
  final ScriptedSource upstream = upstream("upstream");
  final List<Block> blocks = List.of(block(0), block(1), block(2));

  /** The CAR of the blocks from this one on. */
  private CarQuery from(int index) {
    return new CarQuery(ImmutablePath.of(block.cid()), Selection.bytes(index, -1));
  }

  private Reader<List<Cid>> readAll(BlockSource source, boolean forecast) {
    return new Reader<>(
        () -> {
          List<Cid> read = new ArrayList<>();
          try (BlockSource.Session session = source.open(block.cid())) {
            for (Block next : blocks) {
              read.add(
                  session
                      .get(
                          next.cid(),
                          new Plan() {
                            @Override
                            public Optional<CarQuery> query() {
                              return Optional.of(from(read.size()));
                            }

                            @Override
                            public List<Cid> upcoming(int limit) {
                              return forecast
                                  ? blocks.stream().skip(read.size() + 1L).map(Block::cid).toList()
                                  : List.of();
                            }
                          })
                      .cid());
            }
          }
          return read;
        });
  }

  private Reader<List<Cid>> readByCars() {
    return readAll(fetcher.byCars(), false);
  }

  private ScriptedCar sendCar(ScriptedSource source, int index, Object... items)
      throws InterruptedException {
    ScriptedCar car = new ScriptedCar(items);
    source.asked(from(index)).answerAndGoOn(car);
    return car;
  }

  private void expectAll(Reader<List<Cid>> reader) throws Exception {
    assertThat(reader.result()).isEqualTo(blocks.stream().map(Block::cid).toList());
  }

  @Test
  void whatIsAtHandAsksNobody() throws Exception {
    blocks.forEach(cache::keep);

    expectAll(readByCars());
    assertThat(started()).isZero();
    assertThat(fetcher.hits()).isEqualTo(3);
  }

  @Test
  void oneCarServesTheWholeReadAndOnlyWhatWasReadIsCached() throws Exception {
    Reader<List<Cid>> reader = readByCars();
    ScriptedCar car = sendCar(upstream, 0, block(0), block(7), block(1), block(2));

    expectAll(reader);
    car.expectClosed();
    assertThat(started()).as("the request and its download").isEqualTo(2);
    assertThat(cache.contains(block(7).cid())).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCarThatEndsEarlyIsResumedAtTheMissingBlock(boolean breaks) throws Exception {
    Reader<List<Cid>> reader = readByCars();
    sendCar(upstream, 0, block(0), breaks ? fault(Fault.FAILED) : ScriptedCar.END);
    sendCar(upstream, 1, block(1), block(2));

    expectAll(reader);
  }

  @ParameterizedTest
  @CsvSource({"ABSENT", "UNSUPPORTED", "FORBIDDEN"})
  void aRefusedCarMeansBlockByBlockForGood(Fault fault) throws Exception {
    Reader<List<Cid>> reader = readByCars();
    upstream.asked(from(0)).answerAndGoOn(fault(fault));
    for (Block next : blocks) {
      upstream.asked(next).answer(next);
    }

    expectAll(reader);
  }

  @Test
  void theLastTryAsksForTheBlockAlone() throws Exception {
    readByCars();
    for (int backOff : List.of(100, 200)) {
      upstream.asked(from(0)).answer(fault(Fault.FAILED));
      clock.advanceMillis(backOff);
    }

    upstream.asked(block);
  }

  @Test
  void aCarOfOtherBlocksIsMisbehaviour() throws Exception {
    readByCars();
    sendCar(upstream, 0, block(7), ScriptedCar.END);

    upstream.asked(block);
    assertThat(upstream.peer().stats().banScore().valueAt(clock.instant())).isEqualTo(40);
  }

  @Test
  void aWrongBlockInACarBansItsSource() throws Exception {
    Reader<List<Cid>> reader = readByCars();
    sendCar(upstream, 0, fault(Fault.LIED));

    reader.fails(Kind.WRONG_DATA);
    assertThat(upstream.peer().ban()).isPresent();
  }

  @Test
  void aBugOfOursInADownloadIsNotThePeersFailure() throws Exception {
    readByCars();
    ScriptedCar car = sendCar(upstream, 0);
    clock.awaitTimer(STALL_TIMEOUT);
    car.send(new IllegalStateException("a bug"));

    upstream.asked(block);
    assertThat(upstream.peer().stats().failures()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStalledCarCompetesWithTheNextSource(boolean recovers) throws Exception {
    ScriptedSource second = upstream("second");
    Reader<List<Cid>> reader = readByCars();
    ScriptedCar stalled = sendCar(upstream, 0, block(0));
    stalled.awaitStarved();
    awaitParked(reader.thread, "CarDownload.awaitChange");
    clock.advance(HEDGE_DELAY);
    Request hedge = second.asked(from(1));
    assertThat(stalled.isClosed()).isFalse();

    if (recovers) {
      stalled.send(block(1), block(2));
      hedge.expectCancelled();
    } else {
      hedge.answerAndGoOn(new ScriptedCar(block(1), block(2)));
    }

    expectAll(reader);
    stalled.expectClosed();
    assertThat(upstream.peer().stats().failures()).isZero();
  }

  @Test
  void aSecondReadFollowsTheSameCarWhichOutlivesTheFirst() throws Exception {
    Reader<List<Cid>> first = readByCars();
    ScriptedCar car = sendCar(upstream, 0, block(0));
    awaitParked(first.thread, "CarDownload.awaitChange");
    Reader<List<Cid>> second = readByCars();
    awaitParked(second.thread, "CarDownload.awaitChange");
    first.thread.interrupt();
    first.fails(Kind.TIMEOUT, "while streaming block " + block(1).cid() + " from upstream");
    car.send(block(1), block(2));

    expectAll(second);
    car.expectClosed();
    assertThat(started()).isEqualTo(2);
  }

  @Test
  void blockModeAsksForTheComingBlocksAtOnce() throws Exception {
    Reader<List<Cid>> reader = readAll(fetcher.byBlocks(), true);
    List<Request> requests = List.of(upstream.asked(), upstream.asked(), upstream.asked());
    for (Request request : requests) {
      request.answer(blockFor(request));
    }

    expectAll(reader);
    assertThat(started()).isEqualTo(3);
  }

  @Test
  void leavingCancelsWhatWasReadAhead() throws Exception {
    Reader<List<Cid>> reader = readAll(fetcher.byBlocks(), true);
    List<Request> requests = List.of(upstream.asked(), upstream.asked(), upstream.asked());
    reader.thread.interrupt();

    for (Request request : requests) {
      request.expectCancelled();
    }
  }

  @Test
  void theTierIsReadAheadInAndWhatItLacksComesByCar() throws Exception {
    ScriptedSource tier = new ScriptedSource(peers.reserve("tier"));
    sources.tier(tier);
    Reader<List<Cid>> reader = readAll(fetcher.byCars(), true);
    tier.asked(block).answer(block);
    for (Request ahead : List.of(tier.asked(), tier.asked())) {
      ahead.answer(ahead.wanted.equals(block(1).cid()) ? block(1) : fault(Fault.ABSENT));
    }
    tier.asked(block(2)).answer(fault(Fault.ABSENT));
    sendCar(upstream, 2, block(2));

    expectAll(reader);
  }

  private Block blockFor(Request request) {
    return blocks.stream()
        .filter(each -> each.cid().equals(request.wanted))
        .findFirst()
        .orElseThrow();
  }
}
