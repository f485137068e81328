package dev.gangway.routing;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.remote.PeerRecord;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The searches for peers that are under way. Requests for the same key and filter share one search,
 * so two gateways that use each other as routers do not start searches without end. It is safe for
 * many threads.
 */
final class PeerSearches {
  private static final int MAX_SEARCHES = 64;

  private record Question(Object key, PeerFilter filter) {}

  private final Supplier<List<PeerDirectory>> directories;
  private final Map<Question, PeerListing> running = new HashMap<>();

  PeerSearches(Supplier<List<PeerDirectory>> directories) {
    this.directories = directories;
  }

  PeerListing providers(Cid cid, PeerFilter filter) {
    return search(
        new Question(cid.multihash(), filter),
        (directory, found) -> directory.providers(cid, filter.parameters(), found));
  }

  PeerListing peers(PeerId id, PeerFilter filter) {
    return search(
        new Question(id, filter),
        (directory, found) -> directory.peers(id, filter.parameters(), found));
  }

  private PeerListing search(
      Question key, BiFunction<PeerDirectory, Predicate<PeerRecord>, CompletableFuture<?>> ask) {
    PeerListing listing = new PeerListing(key.filter());
    synchronized (running) {
      PeerListing shared = running.get(key);
      if (shared != null) {
        return shared;
      }
      if (running.size() >= MAX_SEARCHES) {
        throw new GatewayException(
            GatewayException.Kind.OVERLOADED,
            "this gateway is at its limit of " + MAX_SEARCHES + " routing searches at once");
      }
      running.put(key, listing);
    }
    List<CompletableFuture<?>> calls =
        directories.get().stream()
            .<CompletableFuture<?>>map(directory -> ask.apply(directory, listing::add))
            .toList();
    calls.forEach(call -> Futures.onEnd(call, done -> listing.markAnswered(), failure -> {}));
    var unused =
        CompletableFuture.allOf(calls.toArray(CompletableFuture[]::new))
            .whenComplete(
                (all, failure) -> {
                  synchronized (running) {
                    running.remove(key);
                  }
                  listing.end(
                      Optional.ofNullable(failure)
                          .map(Futures::cause)
                          .filter(
                              cause ->
                                  calls.stream()
                                      .allMatch(CompletableFuture::isCompletedExceptionally)));
                });
    return listing;
  }
}
