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
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The searches for peers that are under way. Requests for the same key share one, so two gateways
 * that name each other as routers do not multiply them. It is safe for many threads.
 */
final class PeerSearches {
  private static final int MAX_SEARCHES = 64;

  private final Supplier<List<PeerDirectory>> directories;
  private final Map<Object, PeerListing> running = new HashMap<>();

  PeerSearches(Supplier<List<PeerDirectory>> directories) {
    this.directories = directories;
  }

  PeerListing providers(Cid cid) {
    return search(cid.multihash(), (directory, found) -> directory.providers(cid, found));
  }

  PeerListing peers(PeerId id) {
    return search(id, (directory, found) -> directory.peers(id, found));
  }

  private PeerListing search(
      Object key, BiFunction<PeerDirectory, Consumer<PeerRecord>, CompletableFuture<?>> ask) {
    PeerListing listing = new PeerListing();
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
