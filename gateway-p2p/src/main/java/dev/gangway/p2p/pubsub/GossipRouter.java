package dev.gangway.p2p.pubsub;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.protobuf.ByteString;
import dev.gangway.p2p.identity.PeerId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;

/**
 * The logic of gossipsub 1.1. It does no I/O, counts time in heartbeats of a second, and is for one
 * thread.
 */
final class GossipRouter {
  private static final int PROMISE_HEARTBEATS = 3;
  private static final int MAX_SCORES = 1024;

  /** What a message is worth. */
  enum Validation {
    ACCEPT,
    /** It is not passed on, but is no offence. */
    IGNORE,
    REJECT
  }

  /** The application's side of one topic. */
  interface Subscriber {
    /** Takes the data of a message whose signature is right. */
    Validation receive(ByteString data);

    void joinedBy(PeerId peer);
  }

  private record Topic(Subscriber subscriber, Mesh mesh) {}

  private final Random random;
  private final Map<PeerId, GossipPeer> peers = new LinkedHashMap<>();
  private final Map<String, Topic> topics = new LinkedHashMap<>();
  private final MessageCache messages = new MessageCache();

  /** A score outlasts the connection, or hanging up would clear it. */
  private final Cache<PeerId, PeerScore> scores =
      Caffeine.newBuilder().maximumSize(MAX_SCORES).executor(Runnable::run).build();

  private long now;

  GossipRouter(Random random) {
    this.random = random;
  }

  /** {@code link} must begin each of its streams with {@link #hello}. */
  void addPeer(PeerId id, boolean outbound, Consumer<Rpc> link) {
    peers.computeIfAbsent(
        id,
        unused ->
            new GossipPeer(
                id, outbound, requireNonNull(scores.get(id, key -> new PeerScore())), link));
  }

  void removePeer(PeerId id) {
    GossipPeer peer = peers.remove(id);
    if (peer != null) {
      topics.values().forEach(topic -> topic.mesh().forget(peer));
      peer.close();
    }
  }

  Rpc hello() {
    return new Rpc(
        topics.keySet().stream()
            .<Rpc.Part>map(topic -> new Rpc.Subscription(topic, true))
            .toList());
  }

  List<PeerId> subscribers(String topic) {
    return peersIn(topic).stream().map(peer -> peer.id).toList();
  }

  void subscribe(String name, Subscriber subscriber) {
    Topic topic = new Topic(subscriber, new Mesh(name, random));
    if (topics.putIfAbsent(name, topic) == null) {
      peers.values().forEach(peer -> peer.send(new Rpc.Subscription(name, true)));
      topic.mesh().maintain(peersIn(name), now);
    }
  }

  void unsubscribe(String name) {
    Topic topic = topics.remove(name);
    if (topic != null) {
      topic.mesh().leave(now);
      peers.values().forEach(peer -> peer.send(new Rpc.Subscription(name, false)));
    }
  }

  /** Our own message goes to all the topic's peers, and not only to the mesh. */
  void publish(PubsubMessage message) {
    messages.see(message.id(), now);
    messages.keep(message, now);
    peersIn(message.topic()).stream()
        .filter(peer -> peer.score.value() >= PeerScore.PUBLISH)
        .forEach(peer -> peer.send(new Rpc.Publication(message)));
  }

  /**
   * Sends our own message to one peer. The message is not kept, or a peer that causes many could
   * push the others out of the cache.
   */
  void send(PeerId to, PubsubMessage message) {
    Optional.ofNullable(peers.get(to)).ifPresent(peer -> peer.send(new Rpc.Publication(message)));
  }

  void receive(PeerId from, Rpc rpc) {
    GossipPeer peer = peers.get(from);
    if (peer == null) {
      return;
    }
    for (Rpc.Part part : rpc.parts()) {
      if (part instanceof Rpc.Subscription subscription) {
        subscribed(peer, subscription);
      } else if (peer.score.value() >= PeerScore.GRAYLIST) {
        handle(peer, part);
      }
    }
  }

  void heartbeat() {
    now++;
    messages.heartbeat(now);
    scores.asMap().values().forEach(PeerScore::heartbeat);
    peers
        .values()
        .forEach(
            peer -> {
              scores.put(peer.id, peer.score);
              peer.heartbeat(now);
            });
    topics.forEach((name, topic) -> topic.mesh().maintain(peersIn(name), now));
    gossip();
  }

  private void subscribed(GossipPeer peer, Rpc.Subscription subscription) {
    Optional<Topic> topic = topic(subscription.topic());
    if (!subscription.subscribed()) {
      peer.leave(subscription.topic());
      topic.ifPresent(ours -> ours.mesh().members().remove(peer));
    } else if (peer.join(subscription.topic(), topics::containsKey)
        && peer.score.value() >= PeerScore.GOSSIP) {
      topic.ifPresent(ours -> ours.subscriber().joinedBy(peer.id));
    }
  }

  private void handle(GossipPeer peer, Rpc.Part part) {
    boolean gossips = peer.score.value() >= PeerScore.GOSSIP;
    if (part instanceof Rpc.Publication publication) {
      topic(publication.message().topic())
          .ifPresent(topic -> deliver(peer, topic, publication.message()));
    } else if (part instanceof Rpc.Graft graft) {
      topic(graft.topic()).ifPresent(topic -> topic.mesh().grafted(peer, now));
    } else if (part instanceof Rpc.Prune prune) {
      topic(prune.topic())
          .ifPresent(topic -> topic.mesh().pruned(peer, prune.backoffSeconds(), now));
    } else if (part instanceof Rpc.IWant want && gossips) {
      messages
          .find(want.id())
          .filter(message -> peer.served++ < GossipPeer.MAX_PER_HEARTBEAT)
          .map(Rpc.Publication::new)
          .ifPresent(peer::send);
    } else if (part instanceof Rpc.IHave have
        && gossips
        && topics.containsKey(have.topic())
        && !messages.hasSeen(have.id())
        && peer.asked++ < GossipPeer.MAX_PER_HEARTBEAT
        && peer.promised.putIfAbsent(have.id(), now + PROMISE_HEARTBEATS) == null) {
      peer.send(new Rpc.IWant(have.id()));
    }
  }

  /**
   * A message counts as seen only once its signature holds, or a forgery could shut the real one
   * out.
   */
  private void deliver(GossipPeer from, Topic topic, PubsubMessage message) {
    from.promised.remove(message.id());
    if (messages.hasSeen(message.id()) || from.verified++ >= GossipPeer.MAX_PER_HEARTBEAT) {
      return;
    }
    if (!message.isSigned()) {
      from.score.sentInvalid();
      return;
    }
    messages.see(message.id(), now);
    peers.values().forEach(peer -> peer.promised.remove(message.id()));
    switch (topic.subscriber().receive(message.data())) {
      case REJECT -> from.score.sentInvalid();
      case IGNORE -> {}
      case ACCEPT -> {
        from.score.deliveredFirst();
        messages.keep(message, now);
        topic
            .mesh()
            .recipients(peersIn(message.topic()))
            .filter(peer -> !peer.equals(from))
            .forEach(peer -> peer.send(new Rpc.Publication(message)));
      }
    }
  }

  /**
   * Offers the latest messages to a quarter of the peers outside each mesh, and to at least as many
   * as a mesh has.
   */
  private void gossip() {
    Map<GossipPeer, List<Rpc.Part>> offers = new HashMap<>();
    for (PubsubMessage message : messages.toOffer(now)) {
      topic(message.topic())
          .map(Topic::mesh)
          .ifPresent(
              mesh -> {
                List<GossipPeer> outside =
                    mesh.shuffled(peersIn(message.topic())).stream()
                        .filter(
                            peer ->
                                !mesh.members().contains(peer)
                                    && peer.score.value() >= PeerScore.GOSSIP)
                        .toList();
                outside.stream()
                    .limit(Math.max(Mesh.DEGREE, outside.size() / 4))
                    .forEach(
                        peer ->
                            offers
                                .computeIfAbsent(peer, unused -> new ArrayList<>())
                                .add(new Rpc.IHave(message.topic(), message.id())));
              });
    }
    offers.forEach((peer, parts) -> peer.link.accept(new Rpc(parts)));
  }

  private Optional<Topic> topic(String name) {
    return Optional.ofNullable(topics.get(name));
  }

  private List<GossipPeer> peersIn(String topic) {
    return peers.values().stream().filter(peer -> peer.isIn(topic)).toList();
  }
}
