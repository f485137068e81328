package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Finds providers among the peers that we are connected to, by asking them all whether they have a
 * block.
 */
public final class ConnectedPeerRouter implements AsyncRouter {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  private final Swarm swarm;
  private final Bitswap bitswap;
  private final Peer record;

  public ConnectedPeerRouter(Swarm swarm, Bitswap bitswap) {
    this.swarm = swarm;
    this.bitswap = bitswap;
    this.record = swarm.book().reserve("bitswap");
  }

  @Override
  public Peer peer() {
    return record;
  }

  @Override
  public boolean isAvailable() {
    return !swarm.connections().isEmpty()
        || swarm.permanent().keySet().stream()
            .anyMatch(id -> !swarm.book().peer(id.toString()).isUnavailable());
  }

  /** There is nothing to probe, since this router only lists our own connections. */
  @Override
  public void probe() {}

  /**
   * Asks every connected peer and every permanent peer, which is dialled if need be. If no peer has
   * the block and a permanent peer gave no answer, the search fails, since that peer may have it.
   */
  @Override
  public CompletableFuture<?> searchProviders(Cid cid, Consumer<Provider> found) {
    Map<PeerId, PeerAddress> peers = new HashMap<>();
    swarm.connections().stream()
        .filter(ConnectedPeerRouter::mayHaveBlocks)
        .forEach(
            connection ->
                peers.put(
                    connection.id(),
                    connection
                        .dialled()
                        .orElse(new PeerAddress(connection.id(), List.of(), Trust.STRANGER))));
    peers.putAll(swarm.permanent());
    AtomicBoolean anyHasIt = new AtomicBoolean();
    Queue<String> doubts = new ConcurrentLinkedQueue<>();
    return CompletableFuture.allOf(
            peers.values().stream()
                .map(
                    peer ->
                        ask(peer, cid)
                            .handle(
                                (answer, failure) -> {
                                  Optional.ofNullable(failure)
                                      .ifPresent(
                                          thrown ->
                                              Faults.report("asking a peer for a block", thrown));
                                  if (failure == null) {
                                    anyHasIt.set(true);
                                    found.accept(bitswap.provider(peer));
                                  } else if (swarm.permanent().containsKey(peer.id())
                                      && !isDenial(Futures.cause(failure))) {
                                    doubts.add(
                                        peer.id()
                                            + ": "
                                            + requireNonNullElse(
                                                Futures.cause(failure).getMessage(),
                                                "it fell silent"));
                                  }
                                  return peer;
                                }))
                .toArray(CompletableFuture[]::new))
        .thenCompose(
            all ->
                anyHasIt.get() || doubts.isEmpty()
                    ? CompletableFuture.completedFuture(true)
                    : CompletableFuture.failedFuture(
                        new SourceException(Fault.FAILED, doubts.element())));
  }

  private static boolean mayHaveBlocks(Connection connection) {
    Set<String> protocols = connection.info().protocols();
    return !connection.isLimited()
        && (protocols.isEmpty() || BitswapVersion.PROTOCOLS.stream().anyMatch(protocols::contains));
  }

  private static boolean isDenial(Throwable failure) {
    return failure instanceof SourceException typed
        && (typed.fault() == Fault.ABSENT || typed.fault() == Fault.UNSUPPORTED);
  }

  /** A peer whose connection turns out to be dead is dialled once more. */
  private CompletableFuture<Boolean> ask(PeerAddress peer, Cid cid) {
    return dial(peer)
        .thenCompose(
            connection ->
                askOn(connection, cid)
                    .exceptionallyCompose(
                        failure ->
                            connection.isOpen()
                                    || isDenial(Futures.cause(failure))
                                    || !swarm.mayReach(peer.id())
                                ? CompletableFuture.failedFuture(failure)
                                : dial(peer).thenCompose(again -> askOn(again, cid))));
  }

  /**
   * Returns how much longer to wait for an answer after the first timeout. A permanent peer gets
   * more time, and so does a connection that is being pinged, so that the peer can be dialled again
   * if the connection turns out to be dead.
   */
  private Duration furtherWait(Connection connection) {
    return TIMEOUT.multipliedBy(
        swarm.permanent().containsKey(connection.id()) ? 4 : connection.isInDoubt() ? 2 : 0);
  }

  private CompletableFuture<Connection> dial(PeerAddress peer) {
    return swarm.dialer().dial(peer, Dialer.Urgency.CONTENT);
  }

  /**
   * Sends a want-have on one connection. The answer completes while the lock of {@link PeerWants}
   * is held, so the steps after it run in a separate task.
   */
  private CompletableFuture<Boolean> askOn(Connection connection, Cid cid) {
    PeerWants.PendingWant wait = bitswap.want(connection, cid, false, bytes -> {});
    return wait.answer
        .copy()
        .orTimeout(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
        .exceptionallyCompose(
            failure ->
                wait.answer.orTimeout(furtherWait(connection).toMillis(), TimeUnit.MILLISECONDS))
        .whenCompleteAsync((block, failure) -> wait.close(), connection.eventLoop())
        .thenApply(
            small -> {
              small.ifPresent(bitswap::keepEarly);
              return true;
            });
  }
}
