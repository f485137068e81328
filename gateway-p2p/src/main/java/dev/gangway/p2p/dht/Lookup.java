package dev.gangway.p2p.dht;

import static java.util.Objects.requireNonNull;

import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import java.io.IOException;
import java.math.BigInteger;
import java.time.Duration;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * One Kademlia look-up of a key. It asks the closest peers that it knows of, several at a time,
 * until the closest of all have answered.
 */
final class Lookup {
  private static final int PARALLEL = 10;
  private static final int MAX_QUERIES = 150;
  private static final Duration LIMIT = Duration.ofSeconds(20);

  interface Querier {
    DhtResponse ask(PeerAddress peer) throws IOException;
  }

  /** Takes each response, on the look-up's own thread, and returns how much longer to go on. */
  interface Listener {
    Duration LONG = LIMIT;

    Duration onResponse(DhtResponse response);
  }

  private final BigInteger target;
  private final Querier asker;
  private final CompletionService<DhtResponse> responses;

  /** By distance. A peer that fails is taken out, so that the next moves up. */
  private final SortedMap<BigInteger, PeerAddress> closest = new TreeMap<>();

  private final Set<PeerId> asked = new HashSet<>();
  private final IdentityHashMap<Future<DhtResponse>, PeerAddress> running = new IdentityHashMap<>();

  Lookup(BigInteger target, Querier asker, Executor threads) {
    this.target = target;
    this.asker = asker;
    this.responses = new ExecutorCompletionService<>(threads);
  }

  /** Returns whether anyone answered. */
  boolean run(List<PeerAddress> seeds, Listener listener) throws InterruptedException {
    seeds.forEach(this::consider);
    boolean answered = false;
    long deadline = System.nanoTime() + LIMIT.toNanos();
    try {
      for (askMore(); !running.isEmpty() && deadline - System.nanoTime() > 0; askMore()) {
        Future<DhtResponse> done =
            responses.poll(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        Optional<DhtResponse> response = done == null ? Optional.empty() : take(done);
        if (response.isPresent()) {
          answered = true;
          response
              .get()
              .closer()
              .forEach(
                  contact ->
                      consider(
                          new PeerAddress(
                              contact.id(), contact.addresses(), response.get().trust())));
          deadline =
              Math.min(deadline, System.nanoTime() + listener.onResponse(response.get()).toNanos());
        }
      }
      return answered;
    } finally {
      running.keySet().forEach(query -> query.cancel(true));
    }
  }

  private Optional<DhtResponse> take(Future<DhtResponse> done) throws InterruptedException {
    PeerAddress peer = requireNonNull(running.remove(done));
    try {
      return Optional.of(done.get());
    } catch (ExecutionException failed) {
      closest.remove(distanceOf(peer));
      return Optional.empty();
    }
  }

  private void consider(PeerAddress peer) {
    if (!asked.contains(peer.id()) && !peer.addresses().isEmpty()) {
      closest.merge(
          distanceOf(peer),
          peer,
          (known, other) ->
              known.trust() == other.trust()
                  ? PeerAddress.merge(List.of(known, other)).get(0)
                  : known);
    }
  }

  private void askMore() {
    for (PeerAddress peer : closest.values().stream().limit(RoutingTable.K).toList()) {
      if (running.size() < PARALLEL && asked.size() < MAX_QUERIES && asked.add(peer.id())) {
        running.put(responses.submit(() -> asker.ask(peer)), peer);
      }
    }
  }

  private BigInteger distanceOf(PeerAddress peer) {
    return KeySpace.of(peer.id()).xor(target);
  }
}
