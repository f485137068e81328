package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.PeerMemory;
import dev.gangway.p2p.transport.Transport;
import dev.gangway.peers.PeerBook;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The open connections. It is safe for many threads, and starts nothing before it is used. */
public final class Swarm implements Closeable {
  /** Makes the transports, which takes a moment. */
  public interface Starter {
    Transports start() throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(Swarm.class);

  private final Starter starter;
  private final PeerBook book;
  private volatile SwarmLimits limits;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-p2p"));
  private final ExecutorService workers =
      DaemonThreads.pool("gangway-p2p-work", Runtime.getRuntime().availableProcessors());
  private final PeerMemory memory = PeerMemory.ofHeap();
  private final ProtocolHandlers protocols;
  private final Map<PeerId, PeerAddress> permanent = new ConcurrentHashMap<>();
  private final ConnectionGater gater;
  private final Dialer dialer;
  private final List<Connection> connections = new CopyOnWriteArrayList<>();
  private final List<Consumer<Connection>> watchers = new CopyOnWriteArrayList<>();
  private final List<TransportAddress> listening = new CopyOnWriteArrayList<>();
  private @Nullable CompletableFuture<Transports> started;

  public Swarm(Starter starter, AddressResolver resolver, PeerBook book, SwarmLimits limits) {
    this.starter = starter;
    this.book = book;
    this.limits = limits;
    this.protocols = new ProtocolHandlers(limits);
    this.gater = new ConnectionGater(book.bans(), this::limits, permanent::containsKey);
    this.dialer = new Dialer(this, resolver, Clock.SYSTEM);
  }

  /**
   * Changes the limits on connections, from the next trim on. The pools of inbound streams keep
   * their size.
   */
  public void setLimits(SwarmLimits next) {
    limits = next;
  }

  /** Returns the threads for work that blocks. */
  public ExecutorService threads() {
    return threads;
  }

  /**
   * Returns a few threads for work that is too long for an event loop, but never waits for a peer.
   */
  public Executor workers() {
    return workers;
  }

  public ProtocolHandlers protocols() {
    return protocols;
  }

  public PeerBook book() {
    return book;
  }

  public Dialer dialer() {
    return dialer;
  }

  public List<Connection> connections() {
    return connections;
  }

  /**
   * Returns the peers that are never trimmed, and are always dialled again. The caller may change
   * the map.
   */
  public Map<PeerId, PeerAddress> permanent() {
    return permanent;
  }

  public List<TransportAddress> listening() {
    return listening;
  }

  /**
   * Starts the transports, unless they have been started. A failure to start is reported as an
   * internal error, so that it counts against no peer.
   */
  public synchronized CompletableFuture<Transports> start() {
    if (started == null || started.isCompletedExceptionally()) {
      started =
          CompletableFuture.supplyAsync(
              () -> {
                try {
                  return starter.start();
                } catch (IOException e) {
                  throw new GatewayException(
                      Kind.INTERNAL, "libp2p could not start on this gateway", e);
                }
              },
              threads);
    }
    return started;
  }

  /** As {@link #start}, and waits. */
  public Transports transports() throws IOException {
    try {
      return await(start(), Duration.ofMinutes(1));
    } catch (GatewayException e) {
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e);
    }
  }

  /** Returns the transports, which must have started. That is so whenever there is a connection. */
  public Transports running() {
    return start().join();
  }

  /** Returns our identity. The transports must have started. */
  public Identity self() {
    return running().upgrader().identity();
  }

  public Identity identity() throws IOException {
    return transports().upgrader().identity();
  }

  /** Has {@code watcher}, which must not block, told of each new connection. */
  public void watch(Consumer<Connection> watcher) {
    watchers.add(watcher);
  }

  /** Returns the newest open connection to a peer, leaving out limited relayed ones. */
  public Optional<Connection> find(PeerId id) {
    return connections.stream()
        .filter(
            connection ->
                connection.id().equals(id) && connection.isOpen() && !connection.isLimited())
        .reduce((older, newer) -> newer);
  }

  /**
   * Listens on an address. Does nothing if its transport is unavailable, as QUIC is behind a proxy
   * or without its native library.
   */
  public void listen(TransportAddress address) throws IOException {
    Optional<Transport> transport = transports().of(address);
    if (transport.isPresent()) {
      int port =
          transport
              .get()
              .listen(
                  address,
                  (remote, abort) ->
                      gater
                          .beginHandshake(remote.getAddress(), abort)
                          .map(end -> new InboundHandshake(this, address, remote, end)));
      listening.add(new TransportAddress(address.kind(), address.host(), port, address.rest()));
    }
  }

  /** Dials for content, and waits. */
  public Connection connect(PeerAddress peer) throws IOException {
    return connect(() -> dialer.dial(peer, Dialer.Urgency.CONTENT));
  }

  /**
   * Starts a dial and waits for it. The request's stopwatch is paused while our transports start,
   * so that the delay does not count against the peer.
   */
  public Connection connect(Supplier<CompletableFuture<Connection>> dial) throws IOException {
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      var unusedTransports = await(start(), Duration.ofMinutes(1));
    }
    CompletableFuture<Connection> connection = dial.get();
    try {
      return await(connection, Duration.ofMinutes(1));
    } finally {
      connection.cancel(false);
    }
  }

  /**
   * Waits for a result. A checked failure or a timeout is thrown as a {@link SourceException},
   * which blames the source; an unchecked failure is our own, and is rethrown as it is.
   */
  public static <T> T await(Future<T> result, Duration limit) throws IOException {
    try {
      return result.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    } catch (TimeoutException e) {
      throw new SourceException(Fault.FAILED, "it fell silent", e);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException own) {
        throw own;
      }
      throw e.getCause() instanceof SourceException typed
          ? typed
          : new SourceException(
              Fault.FAILED, String.valueOf(requireNonNullElse(e.getCause(), e).getMessage()), e);
    }
  }

  /** Whether a peer is connected, or worth dialling now. */
  public boolean mayReach(PeerId id) {
    return find(id).isPresent()
        || (gater.objectionTo(new ConnectionGater.Remote(id, Optional.empty(), false)).isEmpty()
            && book.find(id.toString()).map(peer -> peer.backOffLeft().isZero()).orElse(true));
  }

  /**
   * Takes in a connection whose handshake is over, or throws why it is refused. The watchers are
   * told once the muxer is in place.
   */
  public synchronized <M extends Muxer> M admit(
      PeerId id, ConnectionPath path, String security, Function<Muxer.Listener, M> muxers)
      throws IOException {
    Optional<Connection> displaced =
        path.dialled().isEmpty() ? displacedBy(id, path) : Optional.empty();
    Optional<String> objection =
        gater.objectionTo(
            path.remoteEnd(id),
            connections.stream()
                .filter(other -> displaced.filter(other::equals).isEmpty())
                .map(Connection::remoteEnd)
                .toList());
    if (objection.isPresent() || id.equals(self().id())) {
      throw new IOException(objection.orElse("it is this gateway itself"));
    }
    AtomicReference<@Nullable M> muxer = new AtomicReference<>();
    Connection connection =
        new Connection(
            id,
            book.peer(id.toString()),
            path,
            security,
            find(id).map(Connection::expected).orElseGet(Connection.Expected::new),
            memory,
            made -> {
              M its = muxers.apply(new SessionListener(made, protocols));
              muxer.set(its);
              return its;
            });
    LOG.debug(
        "{} is connected by {}, {}",
        id,
        path.transport(),
        path.dialled().isPresent() ? "outbound" : "inbound");
    displaced.ifPresent(
        older -> {
          connections.remove(older);
          older.drop("it makes way for a new connection");
        });
    connections.add(connection);
    connection.onClose(
        () -> {
          LOG.debug("{} is no longer connected by {}", id, path.transport());
          connections.remove(connection);
        });
    connection
        .eventLoop()
        .execute(
            () -> {
              watchers.forEach(
                  watcher ->
                      Faults.guard("a watcher of connections", () -> watcher.accept(connection)));
              if (!connection.isLimited()) {
                connection.peer().reached();
                dialer.connected(connection);
              }
            });
    return requireNonNull(muxer.get());
  }

  @Override
  public void close() {
    dialer.close();
    connections.forEach(Connection::close);
    CompletableFuture<Transports> transports;
    synchronized (this) {
      transports = started;
    }
    if (transports != null) {
      Futures.onEnd(transports, Transports::close, failure -> {});
    }
    workers.shutdownNow();
    threads.shutdownNow();
  }

  SwarmLimits limits() {
    return limits;
  }

  ConnectionGater gater() {
    return gater;
  }

  Optional<String> objectionTo(ConnectionGater.Remote remoteEnd) {
    return gater.objectionTo(remoteEnd, connections.stream().map(Connection::remoteEnd).toList());
  }

  /**
   * Closes the least valuable outbound connection, or the oldest among equals, if their number has
   * reached twice the high watermark. DHT look-ups open connections faster than trims close them.
   */
  void makeRoom() {
    if (closable().count() >= 2L * limits.high()) {
      closeLeastValuable(closable());
    }
  }

  /**
   * Closes the least valuable idle outbound connection in the subnet of {@code wanted}, so that the
   * limit for each subnet does not keep us from a provider.
   */
  void makeRoomNear(ConnectionGater.Remote wanted) {
    wanted
        .address()
        .map(ConnectionGater::subnetOf)
        .ifPresent(
            subnet ->
                closeLeastValuable(
                    closable()
                        .filter(
                            each ->
                                !each.isAwaited()
                                    && each.remoteEnd()
                                        .address()
                                        .filter(subnet::contains)
                                        .isPresent())));
  }

  private Optional<Connection> displacedBy(PeerId newcomer, ConnectionPath path) {
    Instant now = SteadyTime.SYSTEM.instant();
    return InboundEviction.choose(
        newcomer,
        connections.stream()
            .filter(each -> each.dialled().isEmpty() && each.path().isRelayed() == path.isRelayed())
            .map(
                each ->
                    new InboundEviction.Candidate<>(
                        each,
                        each.remoteEnd(),
                        permanent.containsKey(each.id()),
                        each.tags().valueAt(now),
                        each.liveness().heardAt()))
            .toList(),
        limits.maxInbound());
  }

  private Stream<Connection> closable() {
    return connections.stream()
        .filter(each -> each.dialled().isPresent() && !permanent.containsKey(each.id()));
  }

  private static void closeLeastValuable(Stream<Connection> candidates) {
    Instant now = SteadyTime.SYSTEM.instant();
    candidates
        .min(Comparator.comparingDouble(each -> each.tags().valueAt(now)))
        .ifPresent(Connection::close);
  }
}
