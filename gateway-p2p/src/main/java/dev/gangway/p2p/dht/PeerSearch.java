package dev.gangway.p2p.dht;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Connects to a provider whose record may have no address, or an old one. Its addresses are
 * dialled, and if that does not work at once the peer is looked up as well. It holds no thread.
 */
final class PeerSearch {
  static final Duration HEAD_START = Duration.ofMillis(500);

  /** The swarm and the DHT, as a search needs them. */
  interface Network {
    CompletableFuture<Connection> dial(PeerAddress peer);

    /**
     * Tells {@code found} of the addresses that each server has for a peer. Cancelling the result
     * ends the look-up.
     */
    CompletableFuture<?> findPeer(PeerId id, Consumer<PeerAddress> found);
  }

  private final Network network;
  private final CompletableFuture<Connection> result = new CompletableFuture<>();
  private final AtomicInteger unfinished = new AtomicInteger(1);
  private final Set<Multiaddr> dialled = ConcurrentHashMap.newKeySet();
  private volatile Throwable failure =
      new SourceException(Fault.UNREACHABLE, "it has no address that this gateway can dial");

  private PeerSearch(Network network) {
    this.network = network;
  }

  /**
   * Cancelling the result ends the dials and the look-up. {@code mayLookUp} is asked at most once.
   */
  static CompletableFuture<Connection> start(
      PeerAddress peer, Network network, BooleanSupplier mayLookUp, Clock clock) {
    PeerSearch search = new PeerSearch(network);
    CompletableFuture<Boolean> due = new CompletableFuture<>();
    Clock.Timer timer = clock.at(clock.nanoTime() + HEAD_START.toNanos(), () -> due.complete(true));
    Futures.onEnd(search.dial(peer), () -> due.complete(true));
    Futures.onEnd(
        due,
        () -> {
          timer.cancel();
          if (!search.result.isDone() && mayLookUp.getAsBoolean()) {
            search.lookUp(peer.id());
          }
          search.stepEnded();
        });
    return search.result;
  }

  /**
   * Dials the peer. The returned future completes only after the search has recorded the outcome.
   */
  private CompletableFuture<?> dial(PeerAddress peer) {
    dialled.addAll(peer.addresses());
    unfinished.incrementAndGet();
    CompletableFuture<Connection> dial = network.dial(peer);
    Futures.onEnd(result, () -> dial.cancel(false));
    return dial.whenComplete(
        (connection, thrown) -> {
          if (thrown == null) {
            result.complete(connection);
          } else {
            failure = Futures.cause(thrown);
          }
          stepEnded();
        });
  }

  private void lookUp(PeerId id) {
    unfinished.incrementAndGet();
    CompletableFuture<?> lookUp =
        network.findPeer(
            id,
            found -> {
              if (!result.isDone() && !dialled.containsAll(found.addresses())) {
                Futures.watch("a dial", dial(found));
              }
            });
    Futures.onEnd(result, () -> lookUp.cancel(false));
    Futures.onEnd(lookUp, this::stepEnded);
  }

  private void stepEnded() {
    if (unfinished.decrementAndGet() == 0) {
      result.completeExceptionally(failure);
    }
  }
}
