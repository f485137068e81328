package dev.gangway.p2p;

import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** Turns what a router says of a peer into a provider that speaks Bitswap, and connects to it. */
final class BitswapProviders implements ProviderFactory {
  private final Swarm swarm;
  private final Function<PeerAddress, Provider> bitswap;
  private final Supplier<Optional<Dht>> dht;

  BitswapProviders(
      Swarm swarm, Function<PeerAddress, Provider> bitswap, Supplier<Optional<Dht>> dht) {
    this.swarm = swarm;
    this.bitswap = bitswap;
    this.dht = dht;
  }

  @Override
  public List<Provider> providersFor(PeerRecord record, Trust trust) {
    if (!speaksTo(record)) {
      return List.of();
    }
    PeerAddress peer =
        new PeerAddress(
            PeerId.parse(record.id()),
            record.addresses().stream().flatMap(text -> Multiaddr.tryParse(text).stream()).toList(),
            trust);
    return peer.addresses().isEmpty() && swarm.find(peer.id()).isEmpty()
        ? List.of()
        : List.of(bitswap.apply(peer));
  }

  @Override
  public List<Provider> byIdAlone(String id) {
    return PeerId.tryParse(id)
        .filter(peer -> dht.get().isPresent())
        .map(peer -> bitswap.apply(new PeerAddress(peer, List.of(), Trust.STRANGER)))
        .stream()
        .toList();
  }

  @Override
  public boolean speaksTo(PeerRecord record) {
    return record.maySpeak("transport-bitswap") && PeerId.tryParse(record.id()).isPresent();
  }

  /** A provider's record may be older than its address, so the DHT is asked too. */
  Connection connect(PeerAddress provider) throws IOException {
    Optional<Connection> open = swarm.find(provider.id());
    if (open.isPresent()) {
      return open.get();
    }
    if (provider.trust() == Trust.NAMED) {
      return swarm.connect(provider);
    }
    try {
      return dht.get().isPresent()
          ? swarm.connect(() -> dht.get().orElseThrow().reach(provider))
          : swarm.connect(provider);
    } catch (SourceException e) {
      // A provider that we are forbidden to dial is reported as unreachable, since our own refusal
      // does not show that the content is absent.
      throw e.fault() == Fault.FORBIDDEN
          ? new SourceException(Fault.UNREACHABLE, e.getMessage(), e)
          : e;
    }
  }
}
