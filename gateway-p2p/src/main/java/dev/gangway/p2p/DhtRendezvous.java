package dev.gangway.p2p;

import dev.gangway.cid.Cid;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.pubsub.IpnsPubsub;
import dev.gangway.publish.ProviderNetwork;
import dev.gangway.web.Trust;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Has the subscribers of a topic meet through the DHT, as Kubo's do. With no DHT it does nothing.
 */
record DhtRendezvous(Supplier<Optional<Dht>> dht, Function<Trust, List<Multiaddr>> addresses)
    implements IpnsPubsub.Rendezvous {
  @Override
  public void connect(Cid key) {
    dht.get()
        .ifPresent(
            known ->
                Futures.watch(
                    "a search for a topic's peers", known.searchProviders(key, connected -> {})));
  }

  @Override
  public void advertise(Cid key) {
    if (!addresses.apply(Trust.NEIGHBOUR).isEmpty()) {
      for (ProviderNetwork network :
          dht.get().map(known -> known.providerNetworks(addresses)).orElse(List.of())) {
        Futures.watch(
            "announcing a topic",
            network
                .closestTo(key.multihash())
                .thenAccept(
                    closest ->
                        closest
                            .servers()
                            .forEach(
                                server -> {
                                  Futures.watch(
                                      "announcing a topic",
                                      server.announce(List.of(key.multihash())));
                                })));
      }
    }
  }
}
