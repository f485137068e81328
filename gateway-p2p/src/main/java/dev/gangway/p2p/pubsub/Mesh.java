package dev.gangway.p2p.pubsub;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The peers with which we trade all the messages of one topic. The numbers are the defaults of
 * gossipsub 1.1.
 */
final class Mesh {
  static final int DEGREE = 6;
  static final int LOW = 5;
  static final int HIGH = 12;
  static final int OUTBOUND = 2;
  static final int BACKOFF = 60;

  private static final int KEPT_BY_SCORE = 4;
  private static final int OPPORTUNISTIC_EVERY = 60;
  private static final int LEAVING_BACKOFF = 10;
  private static final int LONGEST_BACKOFF = 3600;

  private final String topic;
  private final Random random;
  private final Set<GossipPeer> members = new LinkedHashSet<>();

  /** The heartbeat until which each peer may not be grafted. */
  private final Map<GossipPeer, Long> backoff = new HashMap<>();

  Mesh(String topic, Random random) {
    this.topic = topic;
    this.random = random;
  }

  Set<GossipPeer> members() {
    return members;
  }

  /**
   * Returns the peers to forward a message to. While the mesh is too small, other subscribers make
   * up the number; otherwise a peer that is grafted before the next round of gossip would get
   * neither the message nor an offer of it.
   */
  Stream<GossipPeer> recipients(List<GossipPeer> subscribers) {
    return Stream.concat(
        members.stream(),
        subscribers.stream()
            .filter(peer -> !members.contains(peer) && peer.score.value() >= 0)
            .limit(Math.max(0, LOW - members.size())));
  }

  void grafted(GossipPeer peer, long now) {
    if (members.contains(peer)) {
      return;
    }
    boolean early = now < backoff.getOrDefault(peer, now);
    if (early) {
      peer.score.breached();
    }
    // A full mesh takes only peers that we dialled, so that inbound strangers cannot eclipse us.
    if (early || peer.score.value() < 0 || (members.size() >= HIGH && !peer.outbound)) {
      prune(peer, BACKOFF, now);
    } else {
      members.add(peer);
    }
  }

  void pruned(GossipPeer peer, long seconds, long now) {
    members.remove(peer);
    backoff.merge(
        peer, now + (seconds <= 0 ? BACKOFF : Math.min(seconds, LONGEST_BACKOFF)), Math::max);
  }

  void forget(GossipPeer peer) {
    members.remove(peer);
    backoff.remove(peer);
  }

  void leave(long now) {
    List.copyOf(members).forEach(peer -> prune(peer, LEAVING_BACKOFF, now));
  }

  /**
   * Grafts and prunes to bring the mesh back to its size. {@code subscribers} are all the topic's
   * peers.
   */
  void maintain(List<GossipPeer> subscribers, long now) {
    // A heartbeat of slack, since the peer's clock ticks at another moment.
    backoff.values().removeIf(until -> until + 1 < now);
    members.stream()
        .filter(peer -> peer.score.value() < 0)
        .toList()
        .forEach(peer -> prune(peer, BACKOFF, now));
    if (members.size() < LOW) {
      graft(subscribers, peer -> true, DEGREE - members.size());
    } else if (members.size() > HIGH) {
      shrink(now);
    }
    graft(
        subscribers,
        peer -> peer.outbound,
        OUTBOUND - members.stream().filter(peer -> peer.outbound).count());
    if (now % OPPORTUNISTIC_EVERY == 0 && members.size() > 1) {
      double median =
          members.stream()
              .mapToDouble(peer -> peer.score.value())
              .sorted()
              .toArray()[members.size() / 2];
      graft(subscribers, peer -> peer.score.value() > median, median < 1 ? 2 : 0);
    }
  }

  private void graft(List<GossipPeer> subscribers, Predicate<GossipPeer> wanted, long count) {
    shuffled(subscribers).stream()
        .filter(
            peer ->
                !members.contains(peer)
                    && !backoff.containsKey(peer)
                    && peer.score.value() >= 0
                    && wanted.test(peer))
        .limit(Math.max(0, count))
        .toList()
        .forEach(
            peer -> {
              members.add(peer);
              peer.send(new Rpc.Graft(topic));
            });
  }

  /**
   * Prunes the mesh to its degree. The best-scoring peers stay, then enough outbound ones, and then
   * peers at random.
   */
  private void shrink(long now) {
    List<GossipPeer> all = shuffled(members);
    Set<GossipPeer> kept =
        all.stream()
            .sorted(Comparator.comparingDouble(peer -> -peer.score.value()))
            .limit(KEPT_BY_SCORE)
            .collect(Collectors.toCollection(HashSet::new));
    all.stream().filter(peer -> peer.outbound).limit(OUTBOUND).forEach(kept::add);
    for (GossipPeer peer : all) {
      if (kept.size() < DEGREE) {
        kept.add(peer);
      } else if (!kept.contains(peer)) {
        prune(peer, BACKOFF, now);
      }
    }
  }

  private void prune(GossipPeer peer, int seconds, long now) {
    pruned(peer, seconds, now);
    peer.send(new Rpc.Prune(topic, seconds));
  }

  List<GossipPeer> shuffled(Collection<GossipPeer> peers) {
    List<GossipPeer> all = new ArrayList<>(peers);
    Collections.shuffle(all, random);
    return all;
  }
}
