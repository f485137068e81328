package dev.gangway.p2p.dht;

import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One Kademlia look-up of a key. It asks the closest peers that it knows of, several at a time,
 * until the closest of all have answered. A slow peer's answer is still used if it comes, but is
 * waited for only if too few peers have answered. A look-up holds no thread, and is safe for many
 * threads.
 */
final class Lookup {
  static final Duration SLOW_AFTER = Duration.ofSeconds(1);
  static final Duration LIMIT = Duration.ofSeconds(25);

  /** A look-up that must find the very closest peers waits this long for each of them. */
  static final Duration THOROUGH = Duration.ofSeconds(4);

  /** The most peers that are kept as candidates, which have been named but not yet asked. */
  static final int MAX_HEARD_OF = 30;

  private static final int PARALLEL = 10;
  private static final int MAX_UNANSWERED = 3 * PARALLEL;
  private static final int MAX_QUERIES = 150;

  /** Asks one server, without blocking, and tells {@code closer} of the peers that it names. */
  interface Querier {
    CompletableFuture<?> ask(Contact peer, Consumer<Contact> closer);
  }

  /**
   * The state of one query. Time moves it from ASKED towards SLOW, never back, and the other three
   * states are final. {@link Lookup#move} relies on this order.
   */
  private enum State {
    ASKED,
    /**
     * The query no longer counts against the limit on parallel queries, but is still waited for.
     */
    LATE,
    SLOW,
    ANSWERED,
    FAILED,
    /** The peer was not asked, because this gateway was too busy. */
    SKIPPED
  }

  private final BigInteger target;
  private final Querier querier;
  private final Clock clock;
  private final boolean thorough;
  private final CompletableFuture<Boolean> answered = new CompletableFuture<>();

  // By distance. Guarded by this, which is not held while a peer is asked.
  private final NavigableMap<BigInteger, Contact> heardOf = new TreeMap<>();
  private final NavigableMap<BigInteger, State> asked = new TreeMap<>();

  Lookup(BigInteger target, Querier querier, Clock clock) {
    this(target, querier, false, clock);
  }

  Lookup(BigInteger target, Querier querier, boolean thorough, Clock clock) {
    this.thorough = thorough;
    this.target = target;
    this.querier = querier;
    this.clock = clock;
  }

  /**
   * Gives whether any server answered. Fails if we were too busy to ask one of the closest peers,
   * or if time ran out after some had answered. Completing or cancelling the result ends the
   * look-up.
   */
  CompletableFuture<Boolean> start(List<Contact> seeds) {
    seeds.forEach(this::consider);
    Clock.Timer limit =
        clock.at(
            clock.nanoTime() + LIMIT.toNanos(),
            () ->
                end(
                    Optional.of(
                        new SourceException(Fault.FAILED, "its look-up did not finish in time"))));
    Futures.onEnd(answered, limit::cancel);
    advance();
    return answered;
  }

  private void consider(Contact peer) {
    BigInteger distance = KeySpace.of(peer.id()).xor(target);
    synchronized (this) {
      if (!asked.containsKey(distance) && !peer.addresses().isEmpty()) {
        heardOf.merge(distance, peer, Contact::and);
        if (heardOf.size() > MAX_HEARD_OF) {
          heardOf.pollLastEntry();
        }
      }
    }
  }

  private void advance() {
    for (Map.Entry<BigInteger, Contact> next = takeNext(); next != null; next = takeNext()) {
      BigInteger distance = next.getKey();
      Clock.Timer slowTimer =
          clock.at(
              clock.nanoTime() + SLOW_AFTER.toNanos(),
              () -> move(distance, thorough ? State.LATE : State.SLOW));
      Clock.Timer end =
          thorough
              ? clock.at(clock.nanoTime() + THOROUGH.toNanos(), () -> move(distance, State.SLOW))
              : Clock.Timer.NONE;
      CompletableFuture<?> query = querier.ask(next.getValue(), this::consider);
      Futures.onEnd(query, slowTimer::cancel);
      Futures.onEnd(query, end::cancel);
      Futures.onEnd(
          query,
          reply -> move(distance, State.ANSWERED),
          failure ->
              move(distance, failure instanceof GatewayException ? State.SKIPPED : State.FAILED));
    }
    if (isOver()) {
      end(
          hasSkippedACloseOne()
              ? Optional.of(
                  new GatewayException(
                      GatewayException.Kind.BUSY,
                      "this gateway is too busy to ask the closest DHT servers"))
              : Optional.empty());
    }
  }

  private void end(Optional<Exception> incomplete) {
    boolean anyAnswered = count(State.ANSWERED) > 0;
    incomplete
        .filter(cause -> anyAnswered || cause instanceof GatewayException)
        .ifPresentOrElse(answered::completeExceptionally, () -> answered.complete(anyAnswered));
  }

  private synchronized boolean hasSkippedACloseOne() {
    return asked.values().stream()
        .filter(state -> state == State.SKIPPED || state == State.ANSWERED)
        .limit(RoutingTable.K)
        .anyMatch(state -> state == State.SKIPPED);
  }

  private void move(BigInteger distance, State state) {
    synchronized (this) {
      asked.computeIfPresent(
          distance,
          (key, old) ->
              state.compareTo(State.ANSWERED) < 0 && old.compareTo(state) > 0 ? old : state);
    }
    advance();
  }

  private synchronized Map.@Nullable Entry<BigInteger, Contact> takeNext() {
    if (answered.isDone()
        || !hasMoreToAsk()
        || count(State.ASKED) >= PARALLEL
        || count(State.ASKED) + count(State.LATE) + count(State.SLOW) >= MAX_UNANSWERED) {
      return null;
    }
    asked.put(heardOf.firstKey(), State.ASKED);
    return heardOf.pollFirstEntry();
  }

  /** Whether a peer that has not been asked is among the closest of those that may be alive. */
  private boolean hasMoreToAsk() {
    return !heardOf.isEmpty()
        && asked.size() < MAX_QUERIES
        && asked.headMap(heardOf.firstKey()).values().stream()
                .filter(state -> state == State.ASKED || state == State.ANSWERED)
                .count()
            < RoutingTable.K;
  }

  /**
   * Whether the closest peers have all answered. Slow peers are waited for only if fewer than
   * {@link RoutingTable#K} have.
   */
  private synchronized boolean isOver() {
    List<State> closest =
        asked.values().stream()
            .filter(state -> state == State.ASKED || state == State.LATE || state == State.ANSWERED)
            .limit(RoutingTable.K)
            .toList();
    return !hasMoreToAsk()
        && !closest.contains(State.ASKED)
        && !closest.contains(State.LATE)
        && (closest.size() == RoutingTable.K || count(State.SLOW) == 0);
  }

  private synchronized int count(State state) {
    return Collections.frequency(asked.values(), state);
  }
}
