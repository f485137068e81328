package dev.gangway.p2p.dht;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Both DHTs as one router. It is safe for many threads. */
public final class Dht implements ProviderRouter {
  private static final int MAX_LOOKUPS = 32;
  private static final int ENOUGH_PROVIDERS = 20;
  private static final int ENOUGH_RECORDS = 16;
  private static final int MAX_PEER_LOOK_UPS = 3;

  /** Once there is a result, better ones are looked for this long. */
  private static final Duration GRACE = Duration.ofSeconds(3);

  private final Swarm swarm;
  private final List<PeerAddress> bootstrap;
  private final ProviderFactory providers;
  private final Runnable needed;
  private final Peer record;
  private final List<Kademlia> networks;
  private final Semaphore lookups = new Semaphore(MAX_LOOKUPS, true);

  /** {@code needed} is run before each look-up. */
  public Dht(Swarm swarm, List<PeerAddress> bootstrap, ProviderFactory providers, Runnable needed) {
    this.swarm = swarm;
    this.bootstrap = bootstrap;
    this.providers = providers;
    this.needed = needed;
    this.record = swarm.book().reserve("dht");
    this.networks =
        List.of(new Kademlia(Kademlia.PUBLIC, swarm), new Kademlia(Kademlia.LOCAL, swarm));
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

  /** Takes in a peer that has said which protocols it speaks. */
  public void identified(Connection connection, Set<String> protocols) {
    networks.stream()
        .filter(network -> protocols.contains(network.protocol()))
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

  /** Looks for the peers near us, which fills the tables. */
  public void refresh() throws IOException {
    lookUp(
        DhtResponse.FIND_NODE,
        swarm.identity().id().multihash().toBytes(),
        response -> Lookup.Listener.LONG);
  }

  @Override
  public void probe() throws IOException {
    refresh();
  }

  @Override
  public void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
    Set<PeerId> withAddress = ConcurrentHashMap.newKeySet();
    Set<PeerId> named = ConcurrentHashMap.newKeySet();
    lookUp(
        DhtResponse.GET_PROVIDERS,
        cid.multihash().toBytes(),
        response -> {
          for (DhtResponse.Contact provider : response.providers()) {
            named.add(provider.id());
            if (offer(provider, response.trust(), found)) {
              withAddress.add(provider.id());
            }
          }
          return withAddress.size() >= ENOUGH_PROVIDERS
              ? Duration.ZERO
              : withAddress.isEmpty() ? Lookup.Listener.LONG : GRACE;
        });
    for (PeerId id :
        named.stream()
            .filter(each -> !withAddress.contains(each))
            .limit(withAddress.isEmpty() ? MAX_PEER_LOOK_UPS : 0)
            .toList()) {
      findPeer(id, (contact, trust) -> offer(contact, trust, found));
    }
  }

  /** Returns where a peer is, if that is anywhere else than was known. */
  public Optional<PeerAddress> relocate(PeerAddress stale) throws IOException {
    Queue<PeerAddress> moved = new ConcurrentLinkedQueue<>();
    findPeer(
        stale.id(),
        (contact, trust) -> {
          PeerAddress found = new PeerAddress(contact.id(), contact.addresses(), trust);
          return !stale.addresses().containsAll(found.addresses()) && moved.add(found);
        });
    return Optional.ofNullable(moved.peek());
  }

  private void findPeer(PeerId id, BiPredicate<DhtResponse.Contact, Trust> enough)
      throws IOException {
    lookUp(
        DhtResponse.FIND_NODE,
        id.multihash().toBytes(),
        response ->
            response.closer().stream()
                    .anyMatch(
                        contact ->
                            contact.id().equals(id) && enough.test(contact, response.trust()))
                ? Duration.ZERO
                : Lookup.Listener.LONG);
  }

  /** Of the valid records, the best sequence wins. */
  @Override
  public IpnsRecord record(IpnsName.Key key) throws IOException {
    byte[] name = key.multihash().toBytes();
    Queue<IpnsRecord> valid = new ConcurrentLinkedQueue<>();
    lookUp(
        DhtResponse.GET_VALUE,
        ByteBuffer.allocate("/ipns/".length() + name.length)
            .put("/ipns/".getBytes(US_ASCII))
            .put(name)
            .array(),
        response -> {
          response.value().flatMap(value -> validated(key, value)).ifPresent(valid::add);
          return valid.size() >= ENOUGH_RECORDS
              ? Duration.ZERO
              : valid.isEmpty() ? Lookup.Listener.LONG : GRACE;
        });
    return valid.stream()
        .reduce((best, other) -> other.isNewerThan(best) ? other : best)
        .orElseThrow(() -> new SourceException(Fault.ABSENT, "it has no record"));
  }

  private boolean offer(DhtResponse.Contact contact, Trust trust, Consumer<Provider> found) {
    List<Provider> ways =
        providers.providersFor(
            new PeerRecord(
                contact.id().toString(),
                contact.addresses().stream().map(Multiaddr::toString).toList(),
                List.of()),
            trust);
    ways.forEach(found);
    return !ways.isEmpty();
  }

  private static Optional<IpnsRecord> validated(IpnsName.Key key, ByteBuffer value) {
    try {
      return Optional.of(IpnsRecord.verify(key, Bytes.copyOf(value)))
          .filter(found -> found.isValidAt(Instant.now()));
    } catch (GatewayException forged) {
      return Optional.empty();
    }
  }

  /**
   * Looks a key up in both DHTs at once. Peers that serve neither are an empty answer, but servers
   * that are all silent are a failure.
   */
  private void lookUp(int type, byte[] key, Lookup.Listener listener) throws IOException {
    needed.run();
    var unused = swarm.identity(); // Starting restores the tables.
    boolean hasServers = networks.stream().anyMatch(network -> !network.table().all().isEmpty());
    AtomicBoolean answered = new AtomicBoolean();
    List<PeerAddress> seeds =
        Stream.concat(bootstrap.stream(), swarm.permanent().values().stream()).toList();
    try {
      awaitTurn();
      try {
        swarm
            .threads()
            .invokeAll(
                networks.stream()
                    .<Callable<Boolean>>map(
                        network ->
                            () ->
                                network.lookUp(type, key, seeds, listener)
                                    && answered.compareAndSet(false, true))
                    .toList());
      } finally {
        lookups.release();
      }
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the look-up");
    }
    if (!answered.get() && (hasServers || swarm.connections().isEmpty())) {
      throw swarm.connections().isEmpty()
          ? new SourceException(
              Fault.UNREACHABLE,
              "none of its servers answered, nor the bootstrap peers "
                  + bootstrap.stream()
                      .flatMap(peer -> peer.addresses().stream())
                      .distinct()
                      .limit(4)
                      .toList())
          : new SourceException(Fault.FAILED, "none of its servers answered");
    }
  }

  private void awaitTurn() throws InterruptedException {
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      if (!lookups.tryAcquire(Lookup.Listener.LONG.toSeconds(), TimeUnit.SECONDS)) {
        throw new GatewayException(
            Kind.OVERLOADED,
            "this gateway is at its limit of " + MAX_LOOKUPS + " DHT look-ups at once");
      }
    }
  }
}
