package dev.gangway.routing;

import dev.gangway.cid.Cid;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.path.IpnsName;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.RoutingClient;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * A router or a DHT, which can be asked for a CID's providers and for a peer's addresses. Neither
 * method blocks, and each future completes without being cancelled. {@code filters} are query
 * parameters that a router may use to send less. {@code found} is given each record, and returns
 * whether the record was useful.
 */
public interface PeerDirectory {
  CompletableFuture<?> providers(Cid cid, Map<String, String> filters, Predicate<PeerRecord> found);

  CompletableFuture<?> peers(PeerId id, Map<String, String> filters, Predicate<PeerRecord> found);

  static PeerDirectory of(Dht dht) {
    return new PeerDirectory() {
      @Override
      public CompletableFuture<?> providers(
          Cid cid, Map<String, String> filters, Predicate<PeerRecord> found) {
        return dht.listProviders(
            cid,
            peer -> {
              var unused = found.test(peer);
            });
      }

      @Override
      public CompletableFuture<?> peers(
          PeerId id, Map<String, String> filters, Predicate<PeerRecord> found) {
        return dht.listPeer(
            id,
            peer -> {
              var unused = found.test(peer);
            });
      }
    };
  }

  static PeerDirectory of(RoutingClient router, ExecutorService threads) {
    return new PeerDirectory() {
      @Override
      public CompletableFuture<?> providers(
          Cid cid, Map<String, String> filters, Predicate<PeerRecord> found) {
        return ask(
            client -> {
              client.listProviders(cid, filters, found);
              return true;
            });
      }

      @Override
      public CompletableFuture<?> peers(
          PeerId id, Map<String, String> filters, Predicate<PeerRecord> found) {
        return ask(
            client -> {
              client.listPeers(new IpnsName.Key(id.multihash()), filters, found);
              return true;
            });
      }

      private CompletableFuture<?> ask(Futures.IoFunction<RoutingClient, Boolean> call) {
        if (!router.isAvailable()) {
          return CompletableFuture.failedFuture(
              new IOException(router.peer().id() + " cannot be asked now"));
        }
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        Future<?> task =
            threads.submit(
                () -> {
                  try {
                    result.complete(call.apply(router));
                  } catch (IOException | RuntimeException e) {
                    result.completeExceptionally(e);
                  }
                });
        // A router that trickles its answer must not keep a search's place for ever.
        Futures.onEnd(
            result.orTimeout(RoutingApi.SEARCH.toSeconds() + 5, TimeUnit.SECONDS),
            done -> {},
            failure -> task.cancel(true));
        return result;
      }
    };
  }
}
