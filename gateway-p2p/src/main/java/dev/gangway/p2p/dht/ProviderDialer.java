package dev.gangway.p2p.dht;

import dev.gangway.fetch.UnreachableProvidersException;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * Connects to the providers that one look-up finds, the likeliest first, and hands over those that
 * answer. Most records in the DHT are stale, so many are dialled side by side. It holds no thread,
 * and is safe for many threads.
 */
final class ProviderDialer {
  /** How many providers are dialled at once, before further dials are staggered. */
  static final int AT_ONCE = 8;

  static final Duration STAGGER = Duration.ofMillis(25);

  /**
   * The interval between dials once a provider has answered, when the others are only fallbacks.
   */
  static final Duration RELAXED_STAGGER = Duration.ofMillis(500);

  static final int MAX_RELAYED = 16;
  private static final int MAX_RUNNING = 24;
  private static final int MAX_WAITING = 48;
  private static final int MAX_DIALLED = 64;
  private static final int MAX_LOOK_UPS = 24;

  private final PeerSearch.Network network;
  private final Consumer<PeerAddress> reached;
  private final Clock clock;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private final AtomicInteger lookUps = new AtomicInteger();
  private final Reservation memory = MemoryShare.DHT_LOOKUPS.pool().open(2 * Contact.BYTES);

  // Guarded by this, which is not held while a peer is dialled.
  private final Map<PeerId, Waiting> waiting = new LinkedHashMap<>();
  private final Map<PeerId, Contact> dialled = new HashMap<>();
  private Clock.Timer timer = Clock.Timer.NONE;
  private long dialledAt;
  private int relayed;
  private int running;
  private boolean anyReached;
  private boolean allOffered;
  private Optional<Throwable> incomplete = Optional.empty();
  private String failure = "";

  private record Waiting(Contact contact, Contact.Reach reach) {}

  ProviderDialer(PeerSearch.Network network, Consumer<PeerAddress> reached, Clock clock) {
    this.network = network;
    this.reached = reached;
    this.clock = clock;
    Futures.onEnd(ended, this::clear);
  }

  /**
   * Returns a future that completes when every dial has ended. It fails with {@link
   * UnreachableProvidersException} if providers were dialled and none answered. Cancelling it ends
   * the dials.
   */
  CompletableFuture<Boolean> ended() {
    return ended;
  }

  void offer(Contact provider) {
    if (queue(provider)) {
      // Another server knows of further addresses. They join the dial that is under way.
      PeerAddress peer = provider.toPeerAddress();
      follow(peer, network.dial(peer));
    }
    advance();
  }

  /**
   * Says that no more providers will be offered. If the look-up has failed and no provider was
   * dialled, {@link #ended} fails with the look-up's failure.
   */
  void finish(Optional<Throwable> lookUpFailure) {
    synchronized (this) {
      allOffered = true;
      incomplete = lookUpFailure;
    }
    advance();
  }

  /**
   * Queues a provider, if there is room. Returns true if it has been dialled already and this
   * contact adds addresses, which the caller must then dial.
   */
  private synchronized boolean queue(Contact provider) {
    Contact earlier = dialled.get(provider.id());
    if (earlier != null) {
      Contact merged = earlier.and(provider);
      dialled.put(provider.id(), merged);
      boolean news = !merged.equals(earlier) && !ended.isDone();
      running += news ? 1 : 0;
      return news;
    }
    Waiting known = waiting.get(provider.id());
    Contact merged = known == null ? provider : known.contact().and(provider);
    Contact.Reach reach = merged.reach();
    if (!ended.isDone()
        && dialled.size() < MAX_DIALLED
        && (reach != Contact.Reach.RELAYED || relayed < MAX_RELAYED)) {
      waiting.put(provider.id(), new Waiting(merged, reach));
      if (waiting.size() > MAX_WAITING
          || !memory.tryResize((long) Contact.BYTES * (waiting.size() + dialled.size()), 100)) {
        waiting.remove(
            Collections.max(waiting.values(), Comparator.comparing(Waiting::reach)).contact().id());
      }
    }
    return false;
  }

  private void advance() {
    for (Optional<Waiting> next = takeDue(); next.isPresent(); next = takeDue()) {
      PeerAddress peer = next.get().contact().toPeerAddress();
      int allowed = next.get().reach() == Contact.Reach.RELAYED ? MAX_LOOK_UPS / 6 : MAX_LOOK_UPS;
      follow(
          peer,
          PeerSearch.start(
              peer,
              network,
              () -> lookUps.get() < allowed && lookUps.incrementAndGet() <= allowed,
              clock));
    }
    Optional<Throwable> unreachable;
    synchronized (this) {
      if (!allOffered || running > 0 || !waiting.isEmpty()) {
        return;
      }
      unreachable =
          anyReached
              ? Optional.empty()
              : dialled.isEmpty()
                  ? incomplete
                  : Optional.of(new UnreachableProvidersException(dialled.size(), failure));
    }
    unreachable.ifPresentOrElse(ended::completeExceptionally, () -> ended.complete(true));
  }

  private synchronized Optional<Waiting> takeDue() {
    waiting
        .values()
        .removeIf(
            each ->
                dialled.size() >= MAX_DIALLED
                    || (each.reach() == Contact.Reach.RELAYED && relayed >= MAX_RELAYED));
    if (waiting.isEmpty() || running >= MAX_RUNNING) {
      return Optional.empty();
    }
    long due = dialledAt + (anyReached ? RELAXED_STAGGER : STAGGER).toNanos();
    if (dialled.size() >= AT_ONCE && clock.nanoTime() - due < 0) {
      timer.cancel();
      timer = clock.at(due, this::advance);
      return Optional.empty();
    }
    Waiting next = Collections.min(waiting.values(), Comparator.comparing(Waiting::reach));
    waiting.remove(next.contact().id());
    dialled.put(next.contact().id(), next.contact());
    relayed += next.reach() == Contact.Reach.RELAYED ? 1 : 0;
    dialledAt = clock.nanoTime();
    running++;
    return Optional.of(next);
  }

  private void follow(PeerAddress peer, CompletableFuture<Connection> attempt) {
    Futures.onEnd(ended, () -> attempt.cancel(false));
    Futures.onEnd(
        attempt,
        connection -> {
          succeeded(peer);
          attemptEnded("");
        },
        cause -> attemptEnded(peer.id() + ": " + cause.getMessage()));
  }

  private void succeeded(PeerAddress peer) {
    synchronized (this) {
      anyReached = true;
    }
    reached.accept(peer);
  }

  private void attemptEnded(String why) {
    synchronized (this) {
      running--;
      failure = why;
    }
    advance();
  }

  private synchronized void clear() {
    timer.cancel();
    waiting.clear();
    memory.close();
  }
}
