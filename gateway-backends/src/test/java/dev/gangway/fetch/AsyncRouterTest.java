package dev.gangway.fetch;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.Signer;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** A router that holds no thread, as the DHT is. */
class AsyncRouterTest extends FetchFixture {
  private final BlockingQueue<Search> searches = new LinkedBlockingQueue<>();
  private final Peer dht = peers.reserve("dht");

  private record Search(
      Consumer<Provider> providers,
      Consumer<IpnsRecord> records,
      CompletableFuture<Boolean> ended) {}

  AsyncRouterTest() {
    sources.router(
        new AsyncRouter() {
          @Override
          public Peer peer() {
            return dht;
          }

          @Override
          public CompletableFuture<?> searchProviders(Cid cid, Consumer<Provider> found) {
            return begin(found, null);
          }

          @Override
          public CompletableFuture<?> searchRecords(IpnsName.Key key, Consumer<IpnsRecord> found) {
            return begin(null, found);
          }
        });
  }

  private CompletableFuture<?> begin(Consumer<Provider> providers, Consumer<IpnsRecord> records) {
    Search search = new Search(providers, records, new CompletableFuture<>());
    searches.add(search);
    return search.ended();
  }

  private Search nextSearch() throws InterruptedException {
    return requireNonNull(searches.poll(30, TimeUnit.SECONDS));
  }

  @Test
  void aSearchGoesOnWhileSomeoneWaitsAndIsThenGivenUpAtNobodysCost() throws Exception {
    Reader<Block> reader = get(block).waiting();
    Search search = nextSearch();
    clock.advanceMillis(20_000);
    assertThat(search.ended()).isNotDone();
    assertThat(started()).as("threads").isZero();

    ScriptedSource provider = provider("provider");
    search.providers().accept(provider);
    provider.asked(block).answer(block);
    reader.result();
    clock.advanceMillis(2_000);

    assertThat(search.ended()).isCancelled();
    assertThat(dht.stats().failures()).isZero();
  }

  @Test
  void providersThatCannotBeReachedAreATimeoutAndNoFaultOfTheRouter() throws Exception {
    Reader<Block> reader = get(block).waiting();
    nextSearch().ended().completeExceptionally(new UnreachableProvidersException(3, "silent"));

    reader.fails(Kind.TIMEOUT, "3 providers, none of which can be reached");
    assertThat(dht.stats().failures()).isZero();
  }

  @Test
  void itsNewerRecordWinsOverAQuickerSourcesOlderOne() throws Exception {
    Signer owner = new Signer();
    ScriptedSource upstream = upstream("upstream");
    Reader<Long> lookup =
        new Reader<>(
            () ->
                fetcher.records(key -> Optional.empty()).find(owner.name).orElseThrow().sequence());
    Search search = nextSearch();
    upstream
        .asked(owner.name)
        .answer(
            owner.record(
                "/ipfs/bafkqaaa", 1, Duration.ofMinutes(1), clock.instant().plusSeconds(60)));
    clock.advanceMillis(3_000);
    search
        .records()
        .accept(
            owner.record(
                "/ipfs/bafkqaaa", 2, Duration.ofMinutes(1), clock.instant().plusSeconds(60)));
    clock.advanceMillis(1_000);

    assertThat(lookup.result()).isEqualTo(2);
  }
}
