package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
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
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Reaches peers, with one {@link Dial} for each at a time. It is safe for many threads. */
public final class Dialer {
  private static final int MAX_HANDSHAKES = 160;
  private static final int MAX_RELAYS = 3;

  /** Those who say where a peer is can say it many times. */
  private static final int MAX_ADDRESSES_TRIED = 96;

  private static final int DNS_THREADS = 8;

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
    /** The result fails unless a connection that is not limited follows. Cancelling it hangs up. */
    CompletableFuture<?> connect(PeerAddress relay, PeerAddress peer);
  }

  private final Swarm swarm;
  private final AddressResolver resolver;
  private final Clock clock;
  private final DialLimiter limiter = new DialLimiter(MAX_HANDSHAKES);
  private final ThreadPoolExecutor lookUps =
      new ThreadPoolExecutor(
          DNS_THREADS,
          DNS_THREADS,
          5,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          DaemonThreads.named("gangway-p2p-dns"));
  private final Map<PeerId, PeerDial> dials = new ConcurrentHashMap<>();
  private volatile Optional<Relays> relays = Optional.empty();

  Dialer(Swarm swarm, AddressResolver resolver, Clock clock) {
    this.swarm = swarm;
    this.resolver = resolver;
    this.clock = clock;
    lookUps.allowCoreThreadTimeOut(true);
  }

  public void useRelays(Relays client) {
    relays = Optional.of(client);
  }

  /** Gives a connection that is not limited, and dials if there is none. It does not block. */
  public CompletableFuture<Connection> dial(PeerAddress wanted, Urgency urgency) {
    while (true) {
      Optional<Connection> open = swarm.find(wanted.id());
      if (open.isPresent()) {
        return CompletableFuture.completedFuture(open.get());
      }
      PeerAddress peer =
          urgency == Urgency.AT_ONCE ? wanted : swarm.permanent().getOrDefault(wanted.id(), wanted);
      PeerDial fresh = new PeerDial(peer.id());
      PeerDial shared = requireNonNullElse(dials.putIfAbsent(peer.id(), fresh), fresh);
      if (shared.add(peer, urgency)) {
        return shared.result.copy();
      }
      dials.remove(peer.id(), shared);
    }
  }

  Set<PeerId> dialling() {
    return Set.copyOf(dials.keySet());
  }

  /** Ends the dial of a peer to which there is now a connection, however that came about. */
  void connected(Connection connection) {
    Optional.ofNullable(dials.get(connection.id()))
        .ifPresent(waiting -> waiting.dial.result().complete(connection));
  }

  void close() {
    lookUps.shutdownNow();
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

  /** A dial, and the addresses that it has been given. */
  private final class PeerDial {
    final Dial dial = new Dial(clock);
    final CompletableFuture<Connection> result;
    private final Set<List<?>> given = ConcurrentHashMap.newKeySet();
    private final long began = clock.nanoTime();
    private volatile boolean urgent;

    PeerDial(PeerId id) {
      result =
          dial.result()
              .whenComplete(
                  (connection, failure) -> {
                    if (failure instanceof IOException && !given.isEmpty()) {
                      swarm
                          .book()
                          .peer(id.toString())
                          .unreachable(Duration.ofNanos(clock.nanoTime() - began));
                    }
                    dials.remove(id, this);
                  });
    }

    boolean add(PeerAddress peer, Urgency urgency) {
      if (urgency != Urgency.BACKGROUND) {
        urgent = true;
        limiter.startWaiters();
      }
      PeerAddress news =
          new PeerAddress(
              peer.id(),
              peer.addresses().stream()
                  .filter(
                      address ->
                          urgency == Urgency.AT_ONCE
                              || (given.size() < MAX_ADDRESSES_TRIED
                                  && given.add(List.of(address, peer.trust()))))
                  .toList(),
              peer.trust());
      Supplier<Urgency> now =
          () -> urgency == Urgency.BACKGROUND && urgent ? Urgency.CONTENT : urgency;
      // The other routes are added while the first step holds the dial open.
      return dial.add(
          () ->
              swarm
                  .start()
                  .thenApply(
                      transports -> {
                        swarm.makeRoom();
                        news.direct().stream()
                            .collect(Collectors.groupingBy(AddressResolver::isLiteral))
                            .forEach(
                                (literal, addresses) ->
                                    dial.add(
                                        () ->
                                            CompletableFuture.completedFuture(addresses)
                                                .thenApplyAsync(
                                                    Futures.checked(
                                                        all -> direct(transports, news, all, now)),
                                                    literal ? Runnable::run : lookUps)));
                        return relays.stream()
                            .flatMap(
                                client ->
                                    news.relays().stream()
                                        .limit(MAX_RELAYS)
                                        .<Dial.Route>map(
                                            relay -> new RelayedRoute(client, relay, peer)))
                            .toList();
                      }));
    }

    private List<Dial.Route> direct(
        Transports transports,
        PeerAddress peer,
        List<Multiaddr> addresses,
        Supplier<Urgency> urgency)
        throws IOException {
      return resolver.locate(addresses, peer).stream()
          .flatMap(
              target ->
                  transports.of(target.address()).stream()
                      .<Dial.Route>map(
                          transport ->
                              new DirectRoute(swarm, limiter, transport, peer, target, urgency)))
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
