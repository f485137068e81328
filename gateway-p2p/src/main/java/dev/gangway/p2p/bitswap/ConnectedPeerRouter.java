package dev.gangway.p2p.bitswap;

import dev.gangway.cid.Cid;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.ProviderRouter;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds providers among the peers that we are connected to, by asking them all whether they have a
 * block.
 */
public final class ConnectedPeerRouter implements ProviderRouter {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  private record Presence(PeerAddress peer, @Nullable Throwable failure) {}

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

  /**
   * A permanent peer is waited for while it is being dialled. If it gives no answer, the block may
   * still exist.
   */
  /** It is only the list of our own connections. */
  @Override
  public void probe() {}

  @Override
  public void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
    Map<PeerId, PeerAddress> peers = new HashMap<>();
    swarm
        .connections()
        .forEach(
            connection ->
                peers.put(
                    connection.id(),
                    connection
                        .dialled()
                        .orElse(new PeerAddress(connection.id(), List.of(), Trust.STRANGER))));
    peers.putAll(swarm.permanent());
    List<CompletableFuture<Presence>> answers =
        peers.values().stream()
            .map(
                peer ->
                    ask(peer, cid)
                        .handle(
                            (none, failure) -> {
                              if (failure == null) {
                                found.accept(bitswap.provider(peer));
                              }
                              return new Presence(
                                  peer,
                                  failure instanceof CompletionException
                                      ? failure.getCause()
                                      : failure);
                            }))
            .toList();
    List<Presence> all = new ArrayList<>();
    for (CompletableFuture<Presence> answer : answers) {
      all.add(Swarm.await(answer, Duration.ofMinutes(1)));
    }
    for (Presence answer : all) {
      Fault fault =
          answer.failure() instanceof SourceException typed ? typed.fault() : Fault.FAILED;
      if (all.stream().allMatch(each -> each.failure() != null)
          && swarm.permanent().containsKey(answer.peer().id())
          && fault != Fault.ABSENT
          && fault != Fault.UNSUPPORTED) {
        throw new SourceException(
            Fault.FAILED,
            answer.peer().id()
                + ": "
                + Optional.ofNullable(answer.failure())
                    .map(Throwable::getMessage)
                    .orElse("it fell silent"));
      }
    }
  }

  private CompletableFuture<?> ask(PeerAddress peer, Cid cid) {
    return swarm
        .dial(peer)
        .thenComposeAsync(
            connection -> {
              PeerWants.PendingWant wait = bitswap.want(connection, cid, false, bytes -> {});
              Duration timeout =
                  swarm.permanent().containsKey(peer.id()) ? TIMEOUT.multipliedBy(5) : TIMEOUT;
              return wait.answer
                  .orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS)
                  .whenCompleteAsync(
                      (block, failure) -> {
                        wait.close();
                        Optional.ofNullable(block)
                            .flatMap(small -> small)
                            .ifPresent(bitswap::keepEarly);
                      },
                      swarm.threads());
            },
            swarm.threads());
  }
}
