package dev.gangway.p2p.swarm;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Reaches peers, with one {@link Dial} for each at a time. It is safe for many threads. */
public final class Dialer {
  private static final int MAX_HANDSHAKES = 288;
  private static final int MAX_RELAYS = 3;

  /**
   * Bounds the addresses that one dial takes on. Otherwise a stranger could keep naming new
   * addresses for a peer, and have us dial them all.
   */
  private static final int MAX_ADDRESSES_TRIED = 96;

  private static final int DNS_THREADS = 4;
  private static final int MAX_DNS_WAITING = 256;
  private static final Duration LIMIT = Duration.ofSeconds(50);

  /** How soon a connection is needed. */
  public enum Urgency {
    /** For the DHT, or to keep connections up. */
    BACKGROUND,
    /** Someone waits for content. */
    CONTENT,
    /** The peer is dialling us too, to punch a hole. Addresses that have failed are tried again. */
    AT_ONCE
  }

  /** Connects through a relay. */
  public interface Relays {
    /**
     * Opens a circuit to the peer. The result never succeeds: the dial cancels it once a connection
     * that is not limited exists, and otherwise it fails. Either way, a limited circuit is closed.
     */
    CompletableFuture<?> connect(PeerAddress relay, PeerAddress peer);
  }

  private final Swarm swarm;
  private final AddressResolver resolver;
  private final Clock clock;
  private final DialLimiter limiter = new DialLimiter(MAX_HANDSHAKES);
  private final ExecutorService urgentDns = dnsThreads();
  private final ExecutorService backgroundDns = dnsThreads();
  private final Map<PeerId, PeerDial> dials = new ConcurrentHashMap<>();
  private volatile Optional<Relays> relays = Optional.empty();

  Dialer(Swarm swarm, AddressResolver resolver, Clock clock) {
    this.swarm = swarm;
    this.resolver = resolver;
    this.clock = clock;
  }

  public void useRelays(Relays client) {
    relays = Optional.of(client);
  }

  /**
   * Gives a connection that is not limited, and dials if there is none. It does not block. The dial
   * ends if all who wait for it cancel.
   */
  public CompletableFuture<Connection> dial(PeerAddress wanted, Urgency urgency) {
    while (true) {
      Optional<Connection> open = swarm.find(wanted.id());
      if (open.isPresent()) {
        return CompletableFuture.completedFuture(open.get());
      }
      PeerAddress peer =
          urgency == Urgency.AT_ONCE ? wanted : swarm.permanent().getOrDefault(wanted.id(), wanted);
      PeerDial shared = dials.computeIfAbsent(peer.id(), PeerDial::new);
      swarm.find(peer.id()).ifPresent(this::connected); // It may have come just now.
      if (shared.join() && shared.add(peer, urgency)) {
        CompletableFuture<Connection> own = shared.result.copy();
        Futures.onEnd(own, shared::leave);
        return own;
      }
      dials.remove(peer.id(), shared);
    }
  }

  /**
   * Returns the peers that are being dialled. Connected peers are left out, since a dial ends only
   * a moment after the swarm has admitted its connection.
   */
  Set<PeerId> dialling() {
    return dials.keySet().stream()
        .filter(id -> swarm.find(id).isEmpty())
        .collect(Collectors.toSet());
  }

  /** Ends the dial of a peer to which there is now a connection, however that came about. */
  void connected(Connection connection) {
    Optional.ofNullable(dials.get(connection.id()))
        .ifPresent(waiting -> waiting.dial.result().complete(connection));
  }

  void close() {
    urgentDns.shutdownNow();
    backgroundDns.shutdownNow();
    dials
        .values()
        .forEach(
            waiting ->
                waiting
                    .dial
                    .result()
                    .completeExceptionally(
                        new GatewayException(
                            GatewayException.Kind.BUSY, "this gateway is stopping")));
  }

  private static ExecutorService dnsThreads() {
    ThreadPoolExecutor threads =
        new ThreadPoolExecutor(
            DNS_THREADS,
            DNS_THREADS,
            5,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(MAX_DNS_WAITING),
            DaemonThreads.named("gangway-p2p-dns"),
            (job, pool) -> {
              throw new GatewayException(
                  GatewayException.Kind.BUSY, "this gateway has too many peers' names to look up");
            });
    threads.allowCoreThreadTimeOut(true);
    return threads;
  }

  /** A dial, and the addresses that it has been given. */
  private final class PeerDial {
    final Dial dial = new Dial(clock);
    final CompletableFuture<Connection> result;
    private final Set<List<?>> given = ConcurrentHashMap.newKeySet();
    private final long began = clock.nanoTime();
    private volatile boolean urgent;

    /**
     * How many callers wait for this dial. It is -1 once the last has left, so that no more can
     * join.
     */
    private final AtomicInteger waiters = new AtomicInteger();

    PeerDial(PeerId id) {
      Clock.Timer timeout =
          clock.at(
              began + LIMIT.toNanos(),
              () ->
                  dial.result()
                      .completeExceptionally(
                          new SourceException(
                              Fault.UNREACHABLE, "no connection was made in time")));
      result =
          dial.result()
              .whenComplete(
                  (connection, failure) -> {
                    timeout.cancel();
                    if (failure instanceof SourceException fault
                        && fault.fault() == Fault.UNREACHABLE
                        && !given.isEmpty()) {
                      swarm
                          .book()
                          .peer(id.toString())
                          .unreachable(Duration.ofNanos(clock.nanoTime() - began));
                    }
                    dials.remove(id, this);
                  });
    }

    boolean join() {
      return waiters.getAndUpdate(count -> count < 0 ? count : count + 1) >= 0;
    }

    void leave() {
      if (waiters.updateAndGet(count -> count > 1 ? count - 1 : -1) < 0) {
        dial.result().cancel(false);
      }
    }

    boolean add(PeerAddress peer, Urgency urgency) {
      if (urgency != Urgency.BACKGROUND) {
        urgent = true;
        limiter.startWaiters();
      }
      Supplier<Urgency> now =
          () -> urgency == Urgency.BACKGROUND && urgent ? Urgency.CONTENT : urgency;
      // Addresses are marked as given only inside dial.add, which keeps the dial from failing until
      // their routes are known. Otherwise a second caller with the same addresses would find
      // nothing to try, and fail the dial for both.
      return dial.add(
          () -> {
            PeerAddress news = untried(peer, urgency);
            return swarm.start().thenApply(transports -> addRoutes(transports, peer, news, now));
          });
    }

    private PeerAddress untried(PeerAddress peer, Urgency urgency) {
      return new PeerAddress(
          peer.id(),
          peer.addresses().stream()
              .filter(
                  address ->
                      urgency == Urgency.AT_ONCE
                          || (given.size() < MAX_ADDRESSES_TRIED
                              && given.add(List.of(address, peer.trust()))))
              .toList(),
          peer.trust());
    }

    /** Adds the direct routes, which may need DNS, and returns the relayed ones. */
    private List<Dial.Route> addRoutes(
        Transports transports, PeerAddress peer, PeerAddress news, Supplier<Urgency> urgency) {
      swarm.makeRoom();
      news.direct().stream()
          .collect(Collectors.groupingBy(AddressResolver::isLiteral))
          .forEach(
              (literal, addresses) ->
                  dial.add(
                      () ->
                          CompletableFuture.completedFuture(addresses)
                              .thenApplyAsync(
                                  Futures.checked(all -> direct(transports, news, all, urgency)),
                                  literal ? Runnable::run : urgent ? urgentDns : backgroundDns)));
      return relays.stream()
          .flatMap(
              client ->
                  news.relays().stream()
                      .limit(MAX_RELAYS)
                      .<Dial.Route>map(relay -> new RelayedRoute(client, relay, peer)))
          .toList();
    }

    private List<Dial.Route> direct(
        Transports transports,
        PeerAddress peer,
        List<Multiaddr> addresses,
        Supplier<Urgency> urgency)
        throws IOException {
      return dial.result().isDone()
          ? List.of()
          : resolver.locate(addresses, peer).stream()
              .flatMap(
                  target ->
                      transports.of(target.address()).stream()
                          .<Dial.Route>map(
                              transport ->
                                  new DirectRoute(
                                      swarm, limiter, transport, peer, target, urgency)))
              .sorted(Comparator.comparingInt(Dial.Route::rank))
              .limit(swarm.limits().maxAddresses())
              .toList();
    }
  }

  private record RelayedRoute(Relays client, PeerAddress relay, PeerAddress peer)
      implements Dial.Route {
    @Override
    public int rank() {
      return Integer.MAX_VALUE;
    }

    @Override
    public Duration headStart() {
      return Duration.ofSeconds(1);
    }

    @Override
    public CompletableFuture<?> start() {
      return client.connect(relay, peer);
    }
  }
}
