package dev.gangway.p2p;

import dev.gangway.dag.BlockSource;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.bitswap.Bitswap;
import dev.gangway.p2p.bitswap.ConnectedPeerRouter;
import dev.gangway.p2p.bitswap.DecisionEngine;
import dev.gangway.p2p.bitswap.Ledger;
import dev.gangway.p2p.dht.Dht;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.pubsub.IpnsPubsub;
import dev.gangway.p2p.swarm.AddressResolver;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.ConnectionManager;
import dev.gangway.p2p.swarm.Ping;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.swarm.Transports;
import dev.gangway.peers.PeerBook;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Trust;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SSLEngine;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gangway as a peer. Making one starts no thread and no connection. It is safe for many threads.
 */
public final class P2pNode implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(P2pNode.class);
  private static final String REMEMBERED = "remembered";
  private static final Duration TICK = Duration.ofMillis(500);
  private static final Duration REFRESH_EVERY = Duration.ofMinutes(10);

  private final AddressResolver resolver;
  private volatile P2pSettings settings;
  private volatile Sources sources;
  private volatile ProviderFactory http;
  private final Swarm swarm;
  private final Bitswap bitswap;
  private final BitswapProviders providers;
  private final ConnectionManager connections;
  private final Optional<AddressFile> addresses;
  private final Discoverability discoverability;
  private final List<PeriodicTask> tasks = new CopyOnWriteArrayList<>();
  private final AtomicBoolean ticking = new AtomicBoolean();
  private final AtomicBoolean registered = new AtomicBoolean();
  private final AtomicBoolean asksNeighbours = new AtomicBoolean();
  private volatile Optional<Dht> dht = Optional.empty();
  private volatile Optional<DecisionEngine> engine = Optional.empty();
  private volatile boolean joined;
  private volatile boolean restored;
  private volatile boolean closed;
  private Instant refreshAt = Instant.EPOCH;

  /** {@code http} makes the providers for any HTTP addresses that the DHT gives. */
  public P2pNode(
      P2pSettings settings,
      AddressResolver resolver,
      PeerBook book,
      Throttle download,
      Sources sources,
      ProviderFactory http) {
    this.settings = settings;
    this.sources = sources;
    this.resolver = resolver;
    this.http = http;
    this.addresses = settings.addressFile().map(AddressFile::new);
    this.swarm = new Swarm(this::startTransport, resolver, book, settings.limits());
    this.providers = new BitswapProviders(swarm, this::provider, () -> dht);
    this.bitswap = new Bitswap(swarm, providers::connect, download, settings.maxBlockSize());
    this.connections =
        new ConnectionManager(swarm, settings.bootstrap(), ConnectionManager::isHeapNearlyFull);
    swarm.protocols().add(Ping.PROTOCOL, (connection, stream) -> Ping.serve(stream));
    this.discoverability =
        new Discoverability(
            swarm, settings, connection -> dht.ifPresent(known -> known.identified(connection)));
  }

  /**
   * Takes up changed settings, and keeps every connection. Of {@code next}, only the limits and the
   * announced addresses apply. If {@code fetches}, the node is in {@code otherSources} what it was
   * in the earlier ones.
   */
  public void moveTo(
      P2pSettings next,
      AddressResolver otherResolver,
      Sources otherSources,
      ProviderFactory otherHttp,
      boolean fetches) {
    settings = next;
    sources = otherSources;
    http = otherHttp;
    resolver.follow(otherResolver);
    swarm.setLimits(next.limits());
    discoverability.announce(next.presence().announced());
    if (asksNeighbours.getAndSet(false) && fetches) {
      registerNeighbours();
    }
    if (registered.getAndSet(false) && fetches) {
      registerSources();
    }
  }

  /**
   * Registers the connected peers and the DHT as sources of content. The network is not joined
   * until the first look-up.
   */
  public void registerSources() {
    if (registered.compareAndSet(false, true)) {
      registerNeighbours();
      startDht();
      dht.ifPresent(sources::router);
    }
  }

  /**
   * Starts mDNS, by which we and the peers on the local network find each other. Those peers are
   * dialled and asked for blocks only if {@code fetches}.
   */
  public void startMdns(boolean fetches) throws IOException {
    if (fetches) {
      registerNeighbours();
    }
    discoverability.startMdns(fetches);
  }

  /**
   * Returns the DHT, unless only permanent peers are allowed. Calling this neither registers the
   * DHT as a source nor dials any peer.
   */
  public Optional<Dht> dht() {
    startDht();
    return dht;
  }

  /** Makes the client of IPNS over pubsub, which the caller starts and closes. */
  public IpnsPubsub newPubsub() {
    return new IpnsPubsub(swarm, new DhtRendezvous(() -> dht, discoverability::addressesFor));
  }

  /** Returns the identity that peers see. This starts the transports. */
  public Identity identity() throws IOException {
    return swarm.identity();
  }

  /** Returns the protocols that we answer. */
  public List<String> protocols() {
    return swarm.protocols().names();
  }

  public Discoverability discoverability() {
    return discoverability;
  }

  /** Starts to keep outbound connections up. */
  public void join() {
    joined = true;
    startTicking();
  }

  public void addPermanent(PeerAddress peer) {
    swarm.book().reserve(peer.id().toString());
    swarm.permanent().put(peer.id(), peer);
    registerSources();
    join();
  }

  /**
   * Connects to a peer, and does not redial it. While the connection lasts, the peer is asked for
   * blocks like any other connected peer.
   */
  public void connect(PeerAddress peer) throws IOException {
    var unused = swarm.connect(peer);
    registerNeighbours();
  }

  /** Hangs up on a peer, and forgets where it is. */
  public void remove(PeerId id) {
    swarm.permanent().remove(id);
    connections.forget(id);
    swarm.connections().stream()
        .filter(connection -> connection.id().equals(id))
        .forEach(Connection::close);
  }

  /**
   * Takes inbound connections, and answers wants from {@code blocks}. {@code revision} changes when
   * blocks are imported. {@code certificate} is for secure WebSockets.
   */
  public DecisionEngine listen(
      List<TransportAddress> on,
      Optional<Supplier<SSLEngine>> certificate,
      BlockSource blocks,
      Throttle upload,
      LongSupplier revision)
      throws IOException {
    DecisionEngine answering = new DecisionEngine(blocks, upload, swarm.workers());
    engine = Optional.of(answering);
    bitswap.serve(answering);
    if (settings.presence().dhtServer()) {
      startDht();
      dht.ifPresent(Dht::serve);
    }
    certificate.ifPresent(swarm.transports().webSocket()::useCertificate);
    for (TransportAddress address : on) {
      swarm.listen(address);
    }
    discoverability.listening();
    AtomicLong seen = new AtomicLong(revision.getAsLong());
    schedule(
        PeriodicTask.every(
            "gangway-p2p-imports",
            Duration.ofMillis(250),
            () -> {
              long now = revision.getAsLong();
              if (seen.getAndSet(now) != now) {
                answering.storeChanged();
              }
            }));
    return answering;
  }

  /**
   * Returns the announced addresses or, if there are none, the addresses that we listen on. Each
   * ends in our peer ID.
   */
  public List<String> addresses() throws IOException {
    List<String> all = new ArrayList<>();
    for (Object address :
        settings.presence().announced().isEmpty()
            ? swarm.listening()
            : settings.presence().announced()) {
      all.add(address + "/p2p/" + swarm.identity().id());
    }
    return all;
  }

  public List<Connection> connections() {
    return swarm.connections();
  }

  public Optional<Ledger.Summary> ledger(Connection connection) {
    return engine.flatMap(answering -> answering.ledger(connection));
  }

  /** Returns a way to ask a peer that is connected, or whose address is known. */
  public Provider reach(PeerId id) {
    return bitswap.provider(
        Stream.concat(settings.bootstrap().stream(), connections.remembered().stream())
            .filter(peer -> peer.id().equals(id))
            .findFirst()
            .orElse(new PeerAddress(id, List.of(), Trust.STRANGER)));
  }

  /** Returns a way to ask each permanent peer. */
  public List<Provider> permanentPeers() {
    return swarm.permanent().values().stream().<Provider>map(bitswap::provider).toList();
  }

  /** Returns the factory that turns routers' peer records into Bitswap providers. */
  public ProviderFactory providers() {
    return providers;
  }

  @Override
  public void close() {
    closed = true;
    discoverability.close();
    tasks.forEach(PeriodicTask::cancel);
    save();
    swarm.close();
  }

  private Provider provider(PeerAddress peer) {
    return bitswap.provider(peer);
  }

  private void registerNeighbours() {
    if (asksNeighbours.compareAndSet(false, true)) {
      sources.neighbours(new ConnectedPeerRouter(swarm, bitswap));
    }
  }

  private synchronized void startDht() {
    if (dht.isEmpty() && !settings.limits().onlyPermanent()) {
      dht =
          Optional.of(
              new Dht(
                  swarm,
                  settings.bootstrap(),
                  new Dht.Providers(new CurrentHttp(), bitswap::provider),
                  this::join));
    }
  }

  private Transports startTransport() throws IOException {
    Identity identity =
        settings.keys().isPresent()
            ? new Identity(settings.keys().get().self())
            : Identity.generate();
    Map<String, List<PeerAddress>> known =
        addresses.isPresent() ? addresses.get().read() : Map.of();
    known.getOrDefault(REMEMBERED, List.of()).forEach(connections::remember);
    dht.ifPresent(router -> router.restore(identity.id(), known));
    restored = true;
    startTicking();
    return new Transports(identity, settings.transport());
  }

  private void startTicking() {
    if (ticking.compareAndSet(false, true)) {
      schedule(
          PeriodicTask.paced(
              "gangway-p2p-connections",
              TICK,
              () -> {
                tick();
                return TICK;
              }));
    }
  }

  /**
   * Keeps a task so that {@link #close} cancels it. If the node has closed already, the task is
   * cancelled at once.
   */
  private void schedule(PeriodicTask task) {
    tasks.add(task);
    if (closed) {
      task.cancel();
    }
  }

  private void tick() {
    try {
      var unused = swarm.identity();
      Instant now = SteadyTime.SYSTEM.instant();
      connections.maintain(now, joined);
      if (joined && dht.isPresent() && !swarm.connections().isEmpty() && now.isAfter(refreshAt)) {
        refreshAt = now.plus(REFRESH_EVERY);
        Futures.watch("refreshing the DHT", dht.get().refresh());
      }
      discoverability.maintain(now);
      if (!swarm.connections().isEmpty() && addresses.filter(file -> file.isDue(now)).isPresent()) {
        save();
      }
    } catch (IOException e) {
      if (!closed && SteadyTime.SYSTEM.instant().isAfter(refreshAt)) {
        refreshAt = SteadyTime.SYSTEM.instant().plus(REFRESH_EVERY);
        LOG.warn("libp2p is not working: {}", e.getMessage());
      }
    }
  }

  private synchronized void save() {
    if (restored && dht.isPresent()) {
      Map<String, List<PeerAddress>> lists = new HashMap<>(dht.get().tables());
      lists.put(REMEMBERED, connections.remembered());
      addresses.ifPresent(file -> file.write(lists));
    }
  }

  /** Lets the DHT go on making HTTP providers after {@link #moveTo}. */
  private final class CurrentHttp implements ProviderFactory {
    @Override
    public List<Provider> providersFor(PeerRecord record, Trust trust) {
      return http.providersFor(record, trust);
    }

    @Override
    public boolean speaksTo(PeerRecord record) {
      return http.speaksTo(record);
    }
  }
}
