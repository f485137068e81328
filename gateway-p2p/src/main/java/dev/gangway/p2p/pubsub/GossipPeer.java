package dev.gangway.p2p.pubsub;

import com.google.protobuf.ByteString;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.p2p.identity.PeerId;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** What the router knows of one peer. Times are counted in heartbeats. */
final class GossipPeer {
  /**
   * The most topics that are remembered for a peer. Topics that we are not in are remembered too,
   * since a peer announces each subscription only once, and we may join the topic later.
   */
  static final int MAX_TOPICS = 1024;

  /**
   * A peer's limit, in one heartbeat, on each of these: messages that we verify, IHAVE offers that
   * we take up, and messages that we send in answer to IWANT.
   */
  static final int MAX_PER_HEARTBEAT = 32;

  private static final int FREE_TOPICS = 16;
  private static final int TOPIC_BYTES = 200;

  final PeerId id;
  final boolean outbound;
  final PeerScore score;
  final Consumer<Rpc> link;

  /** When each message that we have asked it for is due. */
  final Map<ByteString, Long> promised = new HashMap<>();

  int verified;
  int asked;
  int served;

  private final Set<String> topics = new HashSet<>();
  private final Reservation memory = MemoryShare.PEER_WANTS.pool().open(FREE_TOPICS * TOPIC_BYTES);

  GossipPeer(PeerId id, boolean outbound, PeerScore score, Consumer<Rpc> link) {
    this.id = id;
    this.outbound = outbound;
    this.score = score;
    this.link = link;
  }

  boolean isIn(String topic) {
    return topics.contains(topic);
  }

  /**
   * Records that the peer has subscribed to a topic, and returns whether the topic was added. If
   * there is no room, a topic that we are in replaces one that we are not in.
   */
  boolean join(String topic, Predicate<String> ours) {
    if (topics.contains(topic)) {
      return false;
    }
    boolean room =
        topics.size() < MAX_TOPICS && memory.tryResize((topics.size() + 1L) * TOPIC_BYTES, 50);
    if (!room && ours.test(topic)) {
      room = topics.stream().filter(ours.negate()).findAny().filter(topics::remove).isPresent();
    }
    return room && topics.add(topic);
  }

  void leave(String topic) {
    topics.remove(topic);
    memory.force((long) topics.size() * TOPIC_BYTES);
  }

  void send(Rpc.Part part) {
    link.accept(Rpc.of(part));
  }

  void heartbeat(long now) {
    verified = 0;
    asked = 0;
    served = 0;
    if (promised.values().removeIf(due -> due <= now)) {
      score.breached();
    }
  }

  void close() {
    memory.close();
  }
}
