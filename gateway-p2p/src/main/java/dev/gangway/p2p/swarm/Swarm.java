package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.internal.thread.Stopwatch;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.transport.tcp.TcpTransport;
import dev.gangway.peers.PeerBook;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The open connections, and the dialling of new ones. It is safe for many threads, and starts
 * nothing before it is used.
 */
public final class Swarm implements Closeable {
  /** Makes the transport, which takes a moment. */
  public interface Starter {
    TcpTransport start() throws IOException;
  }

  private record Dialling(PeerAddress peer, CompletableFuture<Connection> result) {}

  private final Starter starter;
  private final AddressResolver resolver;
  private final PeerBook book;
  private final SwarmLimits limits;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-p2p"));
  private final ProtocolHandlers protocols = new ProtocolHandlers(threads);
  private final Map<PeerId, PeerAddress> permanent = new ConcurrentHashMap<>();
  private final ConnectionGater gater;
  private final List<Connection> connections = new CopyOnWriteArrayList<>();
  private final Map<PeerId, Dialling> dials = new ConcurrentHashMap<>();
  private final List<Consumer<Connection>> watchers = new CopyOnWriteArrayList<>();
  private final List<InetSocketAddress> listening = new CopyOnWriteArrayList<>();
  private final Lock starting = new ReentrantLock();
  private volatile @Nullable TcpTransport transport;

  public Swarm(Starter starter, AddressResolver resolver, PeerBook book, SwarmLimits limits) {
    this.starter = starter;
    this.resolver = resolver;
    this.book = book;
    this.limits = limits;
    this.gater = new ConnectionGater(book.bans(), limits, permanent::containsKey);
  }

  public ExecutorService threads() {
    return threads;
  }

  public ProtocolHandlers protocols() {
    return protocols;
  }

  public PeerBook book() {
    return book;
  }

  public List<Connection> connections() {
    return connections;
  }

  /** Returns the peers that are never trimmed, and are always dialled again. It may be changed. */
  public Map<PeerId, PeerAddress> permanent() {
    return permanent;
  }

  public List<InetSocketAddress> listening() {
    return listening;
  }

  public Identity identity() throws IOException {
    return transport().identity();
  }

  /** Has {@code watcher} told of each new connection, on a thread of its own. */
  public void watch(Consumer<Connection> watcher) {
    watchers.add(watcher);
  }

  /** Returns the newest connection to a peer. */
  public Optional<Connection> find(PeerId id) {
    return connections.stream()
        .filter(connection -> connection.id().equals(id) && connection.isOpen())
        .reduce((older, newer) -> newer);
  }

  public void listen(InetSocketAddress address) throws IOException {
    listening.add(
        transport()
            .listen(
                address,
                remote ->
                    gater.beginHandshake(remote.getAddress())
                        ? Optional.of(new Inbound(remote))
                        : Optional.empty()));
  }

  /**
   * Returns a connection, dialling if there is none. There is one dial to a peer at a time; other
   * addresses get their turn if it fails.
   */
  public CompletableFuture<Connection> dial(PeerAddress wanted) {
    Optional<Connection> open = find(wanted.id());
    if (open.isPresent()) {
      return CompletableFuture.completedFuture(open.get());
    }
    PeerAddress peer = permanent.getOrDefault(wanted.id(), wanted);
    CompletableFuture<Connection> own = new CompletableFuture<>();
    Dialling shared = dials.putIfAbsent(peer.id(), new Dialling(peer, own));
    if (shared == null) {
      threads.execute(() -> runDial(peer, own));
      return own;
    }
    return shared.peer().addresses().containsAll(peer.addresses())
        ? shared.result()
        : shared.result().exceptionallyCompose(failure -> dial(peer));
  }

  /** As {@link #dial}, and waits. */
  public Connection connect(PeerAddress peer) throws IOException {
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      var unusedTransport = transportForDial();
    }
    return await(dial(peer), Duration.ofMinutes(1));
  }

  /**
   * Waits for a result, and throws its failure as the fault of a source, unless it is unchecked and
   * so our own.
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

  @Override
  public void close() {
    connections.forEach(Connection::close);
    Optional.ofNullable(transport).ifPresent(TcpTransport::close);
    threads.shutdownNow();
  }

  SwarmLimits limits() {
    return limits;
  }

  ConnectionGater gater() {
    return gater;
  }

  Set<PeerId> dialling() {
    return Set.copyOf(dials.keySet());
  }

  Optional<String> objectionTo(ConnectionGater.Remote remoteEnd) {
    return gater.objectionTo(remoteEnd, connections.stream().map(Connection::remoteEnd).toList());
  }

  synchronized Connection admit(
      PeerId id,
      InetSocketAddress remote,
      Optional<PeerAddress> dialled,
      String security,
      Function<YamuxSession.Listener, YamuxSession> sessions)
      throws IOException {
    Optional<String> objection =
        objectionTo(
            new ConnectionGater.Remote(
                id, Optional.ofNullable(remote.getAddress()), dialled.isEmpty()));
    if (objection.isPresent() || id.equals(identity().id())) {
      throw new IOException(objection.orElse("it is this gateway itself"));
    }
    Connection connection =
        new Connection(
            id,
            book.peer(id.toString()),
            remote,
            dialled,
            security,
            made -> sessions.apply(new SessionListener(made, protocols)));
    connection.peer().reached();
    connections.add(connection);
    connection.onClose(() -> connections.remove(connection));
    watchers.forEach(watcher -> threads.execute(() -> watcher.accept(connection)));
    return connection;
  }

  private void runDial(PeerAddress peer, CompletableFuture<Connection> result) {
    long began = System.nanoTime();
    try {
      TcpTransport started = transportForDial();
      makeRoom();
      began = System.nanoTime();
      Connection connection =
          new Dial(this, peer).run(started, resolver.locate(peer, limits.maxAddresses()));
      dials.remove(peer.id());
      result.complete(connection);
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      if (e instanceof IOException) {
        book.peer(peer.id().toString()).unreachable(Duration.ofNanos(System.nanoTime() - began));
      }
      dials.remove(peer.id());
      result.completeExceptionally(e);
    }
  }

  /**
   * DHT look-ups open connections faster than trims close them. The least valuable is then closed,
   * the oldest first.
   */
  private void makeRoom() {
    Instant now = Instant.now();
    List<Connection> outbound =
        connections.stream()
            .filter(each -> each.dialled().isPresent() && !permanent.containsKey(each.id()))
            .toList();
    if (outbound.size() >= 2 * limits.high()) {
      outbound.stream()
          .min(Comparator.comparingDouble(each -> each.tags().valueAt(now)))
          .ifPresent(Connection::close);
    }
  }

  /** A transport that cannot start is no fault of the peer that was to be dialled. */
  private TcpTransport transportForDial() {
    try {
      return transport();
    } catch (IOException e) {
      throw new GatewayException(Kind.INTERNAL, "libp2p could not start on this gateway", e);
    }
  }

  private TcpTransport transport() throws IOException {
    starting.lock();
    try {
      TcpTransport started = transport != null ? transport : starter.start();
      transport = started;
      return started;
    } finally {
      starting.unlock();
    }
  }

  private final class Inbound implements TcpTransport.HandshakeListener {
    private final InetSocketAddress remote;
    private boolean ended;

    Inbound(InetSocketAddress remote) {
      this.remote = remote;
    }

    @Override
    public YamuxSession secured(
        PeerId id, String security, Function<YamuxSession.Listener, YamuxSession> sessions)
        throws IOException {
      end();
      return admit(id, remote, Optional.empty(), security, sessions).session();
    }

    @Override
    public void failed(Throwable cause) {
      end();
    }

    private void end() {
      if (!ended) {
        ended = true;
        gater.endHandshake(remote.getAddress());
      }
    }
  }
}
