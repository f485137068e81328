package dev.gangway.routing;

import dev.gangway.cid.Cid;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.path.IpnsName;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.RoutingClient;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * Somewhere to ask who has a CID, and where a peer is. Neither method blocks, and each result ends
 * by itself.
 */
public interface PeerDirectory {
  CompletableFuture<?> providers(Cid cid, Consumer<PeerRecord> found);

  CompletableFuture<?> peers(PeerId id, Consumer<PeerRecord> found);

  static PeerDirectory of(Dht dht) {
    return new PeerDirectory() {
      @Override
      public CompletableFuture<?> providers(Cid cid, Consumer<PeerRecord> found) {
        return dht.listProviders(cid, found);
      }

      @Override
      public CompletableFuture<?> peers(PeerId id, Consumer<PeerRecord> found) {
        return dht.findPeer(
            id,
            peer ->
                found.accept(
                    new PeerRecord(
                        id.toString(),
                        peer.addresses().stream().map(Multiaddr::toString).toList(),
                        List.of())));
      }
    };
  }

  static PeerDirectory of(RoutingClient router, Executor threads) {
    return new PeerDirectory() {
      @Override
      public CompletableFuture<?> providers(Cid cid, Consumer<PeerRecord> found) {
        return ask(cid, router::providerRecords, found);
      }

      @Override
      public CompletableFuture<?> peers(PeerId id, Consumer<PeerRecord> found) {
        return ask(new IpnsName.Key(id.multihash()), router::peerRecords, found);
      }

      private <K> CompletableFuture<?> ask(
          K key, Futures.IoFunction<K, List<PeerRecord>> call, Consumer<PeerRecord> found) {
        return router.isAvailable()
            ? CompletableFuture.completedFuture(key)
                .thenApplyAsync(Futures.checked(call), threads)
                .thenAccept(all -> all.forEach(found))
            : CompletableFuture.failedFuture(
                new IOException(router.peer().id() + " cannot be asked now"));
      }
    };
  }
}
