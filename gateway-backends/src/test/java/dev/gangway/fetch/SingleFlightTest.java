package dev.gangway.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.MemoryCache;
import dev.gangway.dag.Plan;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Suspension;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Reads that miss the same block. */
class SingleFlightTest extends FetchFixture {
  final ScriptedSource upstream = upstream("upstream");

  @Test
  void allShareOneFetchAndItsBlock() throws Exception {
    List<Reader<Block>> readers =
        List.of(get(block).waiting(), get(block).waiting(), get(block).waiting());
    upstream.asked(block).answer(block);

    for (Reader<Block> reader : readers) {
      assertThat(reader.result()).isSameAs(block);
    }
    assertThat(started()).isEqualTo(1);
  }

  @Test
  void allShareItsFailureWhichIsRememberedForThreeSeconds() throws Exception {
    List<Reader<Block>> readers = List.of(get(block).waiting(), get(block).waiting());
    upstream.asked(block).answer(fault(Fault.ABSENT));
    readers.forEach(reader -> reader.fails(Kind.MISSING_BLOCK));

    clock.advanceMillis(2_999);
    get(block).fails(Kind.MISSING_BLOCK);
    assertThat(started()).isEqualTo(1);

    clock.advanceMillis(1);
    Reader<Block> later = get(block);
    upstream.asked(block).answer(block);
    assertThat(later.result()).isSameAs(block);
  }

  @Test
  void theFetchOutlivesTheReadThatStartedIt() throws Exception {
    Reader<Block> starter = get(block).waiting();
    Reader<Block> other = get(block).waiting();
    starter.thread.interrupt();
    starter.fails(Kind.TIMEOUT);
    upstream.asked(block).answer(block);

    assertThat(other.result()).isSameAs(block);
  }

  @Test
  void itEndsWhenTheLastLeavesAndTheNextReadStartsAnew() throws Exception {
    List<Reader<Block>> readers = List.of(get(block).waiting(), get(block).waiting());
    Request request = upstream.asked(block);
    readers.forEach(reader -> reader.thread.interrupt());
    request.expectCancelled();

    Reader<Block> next = get(block);
    upstream.asked(block).answer(block);
    assertThat(next.result()).isSameAs(block);
  }

  @Test
  void aReadUnderAnotherRootSearchesForItselfWhenTheSharedFetchFails() throws Exception {
    ScriptedSource router = router("router");
    ScriptedSource provider = provider("provider");
    Cid otherRoot = block(9).cid();
    Reader<Block> first = get(block).waiting();
    Reader<Block> second =
        new Reader<>(
                () -> {
                  try (BlockSource.Session read = fetcher.byBlocks().open(otherRoot)) {
                    return read.get(block.cid(), Plan.NONE);
                  }
                })
            .waiting();
    upstream.asked(block).answer(fault(Fault.ABSENT));
    router.asked(block).answer("no providers");
    first.fails(Kind.MISSING_BLOCK);

    upstream.asked(block).answer(fault(Fault.ABSENT));
    router.asked(otherRoot).found.accept(provider);
    provider.asked(block).answer(block);
    assertThat(second.result()).isSameAs(block);
  }

  @Test
  void theEmptyBlockNeedsNoSource() throws Exception {
    assertThat(get(Block.of(Multicodec.RAW, ByteBuffer.allocate(0))).result().size()).isZero();
    assertThat(started()).isZero();
  }

  @Test
  void aReadThatJoinsBeforeTheFetchHasBegunGivesUpItsThread() throws Exception {
    CompletableFuture<Void> begun = new CompletableFuture<>();
    // The second look into the cache is the fetch's own, just before it begins.
    AtomicInteger looks = new AtomicInteger();
    fetcher =
        fetcher(
            new MemoryCache(
                cid -> {
                  if (looks.incrementAndGet() == 2) {
                    begun.join();
                  }
                  return Optional.empty();
                }),
            64);
    Reader<Block> starter = get(block);
    awaitParked(starter.thread, "BlockFetch.findCached");

    try (Suspension joiner = new Suspension(() -> true)) {
      Reader<Boolean> suspended =
          new Reader<>(
              () -> {
                joiner.run(() -> assertThat(fetcher.byBlocks().get(block.cid())).isSameAs(block));
                return joiner.waitingFor().isPresent();
              });
      assertThat(suspended.result()).isTrue();
      begun.complete(null);
      upstream.asked(block).answer(block);
      joiner.resume();
    }
    assertThat(starter.result()).isSameAs(block);
  }
}
