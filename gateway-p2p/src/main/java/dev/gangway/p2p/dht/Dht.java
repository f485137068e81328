package dev.gangway.p2p.dht;

import com.google.protobuf.ByteString;
import dev.gangway.cid.Cid;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.publish.ProviderNetwork;
import dev.gangway.publish.RecordRouter;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The public and the local DHT as one router. No look-up holds a thread. It is safe for many
 * threads.
 */
public final class Dht implements AsyncRouter, PeerSearch.Network {
  private static final int ENOUGH_RECORDS = 16;
  private static final int MAX_HTTP_PROVIDERS = 20;

  private final Swarm swarm;
  private final List<PeerAddress> bootstrap;
  private final Providers providers;
  private final Runnable needed;
  private final Clock clock = Clock.SYSTEM;
  private final RecordStore store = RecordStore.ofHeap(clock);
  private final Peer record;
  private final List<Kademlia> networks;

  /** The factories of providers, for peers that speak HTTP and for peers that speak Bitswap. */
  public record Providers(ProviderFactory http, Function<PeerAddress, Provider> bitswap) {}

  /** {@code needed} is run before each look-up. */
  public Dht(Swarm swarm, List<PeerAddress> bootstrap, Providers providers, Runnable needed) {
    this.swarm = swarm;
    this.bootstrap = bootstrap;
    this.providers = providers;
    this.needed = needed;
    this.record = swarm.book().reserve("dht");
    Supplier<List<PeerAddress>> seeds =
        () -> Stream.concat(bootstrap.stream(), swarm.permanent().values().stream()).toList();
    this.networks =
        List.of(
            new Kademlia(Kademlia.PUBLIC, swarm, seeds, clock),
            new Kademlia(Kademlia.LOCAL, swarm, seeds, clock));
  }

  @Override
  public Peer peer() {
    return record;
  }

  @Override
  public boolean isAvailable() {
    return !swarm.connections().isEmpty()
        || bootstrap.stream()
            .anyMatch(peer -> !swarm.book().peer(peer.id().toString()).isUnavailable());
  }

  /** From now on, answers queries and keeps others' records. */
  public void serve() {

    networks.forEach(
        network ->
            swarm.protocols().add(network.protocol(), new DhtServer(network, store, swarm)::serve));
  }

  public RecordRouter recordRouter() {
    return new DhtRecordRouter(this, networks, store, swarm, needed);
  }

  /**
   * Returns the public DHT, and then the local one. {@code addresses} gives the addresses of ours
   * that a server of a given trust may be told.
   */
  public List<ProviderNetwork> providerNetworks(Function<Trust, List<Multiaddr>> addresses) {
    return networks.stream()
        .<ProviderNetwork>map(network -> new DhtProviderNetwork(network, swarm, addresses, needed))
        .toList();
  }

  /**
   * Hands over the records of a CID's providers, perhaps more than once, and dials none of them.
   */
  public CompletableFuture<?> listProviders(Cid cid, Consumer<PeerRecord> found) {
    return lookUp(
        DhtMessage.GET_PROVIDERS,
        cid.multihash().toBytes(),
        new ReplyReader.Listener() {
          @Override
          public void peerMessage(long field, ByteBuffer message) throws IOException {
            if (field == DhtMessage.PROVIDER) {
              Contact.recordOf(message).ifPresent(found);
            }
          }
        });
  }

  /** Hands over each server's record of a peer, with all its addresses. */
  public CompletableFuture<?> listPeer(PeerId id, Consumer<PeerRecord> found) {
    return lookUp(
        DhtMessage.FIND_NODE,
        id.multihash().toBytes(),
        new ReplyReader.Listener() {
          @Override
          public void peerMessage(long field, ByteBuffer message) throws IOException {
            if (Contact.decode(message.slice(), Trust.NEIGHBOUR)
                .filter(peer -> peer.id().equals(id))
                .isPresent()) {
              Contact.recordOf(message).ifPresent(found);
            }
          }
        });
  }

  /** Offers a peer that has identified itself to the routing table of each DHT that it serves. */
  public void identified(Connection connection) {
    networks.stream()
        .filter(network -> connection.info().protocols().contains(network.protocol()))
        .forEach(network -> network.addServer(connection));
  }

  /** Returns the routing tables, by protocol. */
  public Map<String, List<PeerAddress>> tables() {
    return networks.stream()
        .collect(Collectors.toMap(Kademlia::protocol, network -> network.table().all()));
  }

  public void restore(PeerId self, Map<String, List<PeerAddress>> tables) {
    networks.forEach(
        network ->
            tables
                .getOrDefault(network.protocol(), List.of())
                .forEach(peer -> network.table().add(self, peer)));
  }

  /** Looks for the peers near us, and then for some at every distance. */
  public CompletableFuture<?> refresh() {
    return findNeighbours()
        .thenCompose(
            done ->
                CompletableFuture.allOf(
                    networks.stream()
                        .map(Kademlia::refreshBuckets)
                        .toArray(CompletableFuture[]::new)));
  }

  @Override
  public void probe() throws IOException {
    var unused = Swarm.await(findNeighbours(), Lookup.LIMIT.multipliedBy(2));
  }

  /** A provider that speaks Bitswap is handed over once it is connected. */
  @Override
  public CompletableFuture<?> searchProviders(Cid cid, Consumer<Provider> found) {
    ProviderDialer dialer =
        new ProviderDialer(this, peer -> found.accept(providers.bitswap().apply(peer)), clock);
    Set<PeerId> overHttp = ConcurrentHashMap.newKeySet();
    CompletableFuture<?> walk =
        lookUp(
            DhtMessage.GET_PROVIDERS,
            cid.multihash().toBytes(),
            new ReplyReader.Listener() {
              @Override
              public void provider(Contact provider) {
                if (provider.speaksHttp()
                    && overHttp.size() < MAX_HTTP_PROVIDERS
                    && overHttp.add(provider.id())) {
                  providers
                      .http()
                      .providersFor(provider.toRecord(), provider.trust())
                      .forEach(found);
                }
                // Our own provider record is skipped, since we are looking for other providers.
                if (!provider.id().equals(swarm.self().id())) {
                  dialer.offer(provider);
                }
              }
            });
    Futures.onEnd(
        walk,
        done -> dialer.finish(Optional.empty()),
        failure -> dialer.finish(Optional.of(failure)));
    Futures.onEnd(dialer.ended(), () -> walk.cancel(false));
    return dialer.ended();
  }

  /**
   * Connects to a provider that a router has named. If the provider does not soon answer at the
   * addresses given, it is looked up in the DHT too.
   */
  public CompletableFuture<Connection> reach(PeerAddress provider) {
    return PeerSearch.start(
        provider,
        this,
        () ->
            !swarm.book().peer(provider.id().toString()).isDown()
                || swarm.book().peer(provider.id().toString()).stats().failures() <= 1,
        clock);
  }

  @Override
  public CompletableFuture<Connection> dial(PeerAddress peer) {
    return swarm.dialer().dial(peer, Dialer.Urgency.CONTENT);
  }

  @Override
  public CompletableFuture<?> findPeer(PeerId id, Consumer<PeerAddress> found) {
    return lookUp(
        DhtMessage.FIND_NODE,
        id.multihash().toBytes(),
        new ReplyReader.Listener() {
          @Override
          public void closer(Contact peer) {
            if (peer.id().equals(id)) {
              found.accept(peer.toPeerAddress());
            }
          }
        });
  }

  @Override
  public CompletableFuture<?> searchRecords(IpnsName.Key key, Consumer<IpnsRecord> found) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    AtomicInteger valid = new AtomicInteger();
    AtomicReference<ByteBuffer> latest = new AtomicReference<>(ByteBuffer.allocate(0));
    CompletableFuture<?> walk =
        lookUp(
            DhtMessage.GET_VALUE,
            RoutingKeys.keyOf(key),
            new ReplyReader.Listener() {
              /** Most servers have the same record, which is verified once. */
              @Override
              public void value(ByteBuffer value) {
                if (!value.hasRemaining()) {
                  return;
                }
                if (!value.equals(latest.get())) {
                  Optional<IpnsRecord> verified =
                      DhtMessage.validRecord(key, value, clock.instant());
                  if (verified.isEmpty()) {
                    return;
                  }
                  found.accept(verified.get());
                  latest.set(ByteBuffer.wrap(Bytes.copyOf(value)));
                }
                if (valid.incrementAndGet() >= ENOUGH_RECORDS) {
                  ended.complete(true);
                }
              }
            });
    Consumer<Throwable> end =
        otherwise -> {
          if (valid.get() > 0) {
            ended.complete(true);
          } else {
            ended.completeExceptionally(otherwise);
          }
        };
    Futures.onEnd(
        walk, done -> end.accept(new SourceException(Fault.ABSENT, "it has no record")), end);
    Futures.onEnd(ended, () -> walk.cancel(false));
    return ended;
  }

  private CompletableFuture<?> findNeighbours() {
    return swarm
        .start()
        .thenCompose(
            started ->
                lookUp(
                    DhtMessage.FIND_NODE,
                    swarm.self().id().multihash().toBytes(),
                    new ReplyReader.Listener() {}));
  }

  /**
   * Looks a key up in both DHTs at once. If no server answers, the look-up fails, unless we are
   * connected to peers and know of no server in either DHT, which counts as an empty answer.
   */
  private CompletableFuture<Boolean> lookUp(int type, byte[] key, ReplyReader.Listener listener) {
    needed.run();
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    // The swarm is started first, since that restores the saved routing tables.
    Futures.onEnd(
        swarm
            .start()
            .thenCompose(
                started -> {
                  networks.forEach(network -> recall(network, type, key, listener));
                  boolean hasServers =
                      networks.stream().anyMatch(network -> !network.table().isEmpty());
                  List<CompletableFuture<Boolean>> walks =
                      networks.stream()
                          .map(network -> network.lookUp(type, key, listener))
                          .toList();
                  Futures.onEnd(ended, () -> walks.forEach(walk -> walk.cancel(false)));
                  return walks
                      .get(0)
                      .thenCombine(walks.get(1), Boolean::logicalOr)
                      .thenApply(
                          answered -> answered || !(hasServers || swarm.connections().isEmpty()));
                }),
        known -> {
          if (known) {
            ended.complete(true);
          } else {
            ended.completeExceptionally(silence());
          }
        },
        ended::completeExceptionally);
    return ended;
  }

  /**
   * Gives the listener the records that we store for the key. As a DHT server we may hold them
   * ourselves, and a look-up asks only other peers.
   */
  private void recall(Kademlia network, int type, byte[] key, ReplyReader.Listener listener) {
    if (type == DhtMessage.GET_VALUE) {
      store.value(key).ifPresent(value -> listener.value(value.asReadOnlyByteBuffer()));
    }
    Trust trust = network.protocol().equals(Kademlia.LOCAL) ? Trust.NEIGHBOUR : Trust.STRANGER;
    for (ByteString provider : store.providers(network.protocol(), key)) {
      try {
        listener.peerMessage(DhtMessage.PROVIDER, provider.asReadOnlyByteBuffer());
        Contact.decode(provider.asReadOnlyByteBuffer(), trust).ifPresent(listener::provider);
      } catch (IOException e) {
        throw new AssertionError("it was read before it was kept", e);
      }
    }
  }

  private SourceException silence() {
    return swarm.connections().isEmpty()
        ? new SourceException(
            Fault.UNREACHABLE,
            bootstrap.isEmpty()
                ? "no peer is connected, and there is no bootstrap peer"
                : "none of its servers answered, nor the bootstrap peers "
                    + bootstrap.stream()
                        .flatMap(peer -> peer.addresses().stream())
                        .distinct()
                        .limit(4)
                        .toList())
        : new SourceException(Fault.FAILED, "none of its servers answered");
  }
}
