package dev.gangway.p2p.pubsub;

import static dev.gangway.p2p.pubsub.IpnsPubsub.topicOf;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.p2p.pubsub.GossipRouter.Validation;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;

/**
 * Brings us and a name's subscribers to the same record, by gossip and by fetching. Its methods are
 * for the router's thread, except for {@link #fetchIfRoom}.
 */
final class RecordExchange {
  private static final int MAX_FETCHES = 64;

  private final Swarm swarm;
  private final Gossipsub gossip;
  private final FollowedNames names;
  private final Consumer<IpnsName.Key> changed;
  private final Semaphore fetches = new Semaphore(MAX_FETCHES);

  /** The names to fetch from each peer that has joined their topics. */
  private final Map<PeerId, Set<IpnsName.Key>> owed = new HashMap<>();

  /** {@code changed} is told of each name for which a peer has brought a newer record. */
  RecordExchange(
      Swarm swarm, Gossipsub gossip, FollowedNames names, Consumer<IpnsName.Key> changed) {
    this.swarm = swarm;
    this.gossip = gossip;
    this.names = names;
    this.changed = changed;
  }

  /** Returns the peers that are in the topic already. */
  List<PeerId> subscribe(IpnsName.Key name) {
    gossip
        .router()
        .subscribe(
            topicOf(name),
            new GossipRouter.Subscriber() {
              @Override
              public Validation receive(ByteString data) {
                return take(name, data.toByteArray());
              }

              @Override
              public void joinedBy(PeerId peer) {
                boolean idle = !owed.containsKey(peer);
                owed.computeIfAbsent(peer, unused -> new LinkedHashSet<>()).add(name);
                if (idle) {
                  fetchOwed(peer);
                }
              }
            });
    return gossip.router().subscribers(topicOf(name));
  }

  /**
   * Fetches the names whose topics a peer has joined. They are fetched one at a time, so that a
   * peer that joins again and again cannot crowd out the fetches from other peers.
   */
  private void fetchOwed(PeerId peer) {
    Set<IpnsName.Key> left = requireNonNull(owed.get(peer));
    Optional<Connection> connection = swarm.find(peer);
    if (left.isEmpty() || connection.isEmpty()) {
      owed.remove(peer);
      return;
    }
    IpnsName.Key name = left.iterator().next();
    left.remove(name);
    Futures.watch(
        "fetching a name from a peer",
        fetch(connection.get(), name)
            .whenCompleteAsync((done, failure) -> fetchOwed(peer), gossip.thread()));
  }

  CompletableFuture<?> fetchIfRoom(Connection peer, IpnsName.Key name) {
    if (!fetches.tryAcquire()) {
      return CompletableFuture.completedFuture(false);
    }
    CompletableFuture<?> fetched = fetch(peer, name);
    Futures.onEnd(fetched, fetches::release);
    return fetched;
  }

  private CompletableFuture<?> fetch(Connection peer, IpnsName.Key name) {
    return FetchProtocol.fetch(peer, RoutingKeys.keyOf(name))
        .thenAcceptAsync(value -> reconcile(peer, name, Bytes.copyOf(value)), gossip.thread());
  }

  /**
   * Gives the newer record to whichever side lacks it. A subscriber that is behind may have missed
   * an update that we published while its subscription was on the way.
   */
  private void reconcile(Connection peer, IpnsName.Key name, byte[] theirs) {
    Validation verdict = theirs.length == 0 ? Validation.IGNORE : take(name, theirs);
    if (theirs.length > 0 && verdict != Validation.REJECT) {
      peer.tags().set("follows a name", 20);
    }
    if (verdict == Validation.ACCEPT) {
      passOn(name);
    } else if (verdict == Validation.IGNORE
        && gossip.router().subscribers(topicOf(name)).contains(peer.id())) {
      names
          .best(name)
          .map(IpnsRecord::toBytes)
          .filter(ours -> !Arrays.equals(ours, theirs))
          .ifPresent(ours -> gossip.send(List.of(peer.id()), topicOf(name), ours));
    }
  }

  /**
   * Sends the subscribers a record that has come by another way than gossip. Its gossip message is
   * no longer news to us and will not be forwarded, so the subscribers behind us would never get
   * the record.
   */
  void passOn(IpnsName.Key name) {
    String topic = topicOf(name);
    names
        .best(name)
        .ifPresent(best -> gossip.send(gossip.router().subscribers(topic), topic, best.toBytes()));
  }

  private Validation take(IpnsName.Key name, byte[] data) {
    try {
      if (names.best(name).filter(known -> Arrays.equals(known.toBytes(), data)).isPresent()
          || !names.offer(IpnsRecord.verify(name, data), true)) {
        return Validation.IGNORE;
      }
    } catch (GatewayException forged) {
      return Validation.REJECT;
    }
    changed.accept(name);
    return Validation.ACCEPT;
  }
}
