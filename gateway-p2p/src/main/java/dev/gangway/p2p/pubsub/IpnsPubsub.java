package dev.gangway.p2p.pubsub;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.names.ShortcutRecords;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.p2p.pubsub.GossipRouter.Validation;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.publish.RecordRouter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * IPNS over pubsub. A name is followed from its first look-up, and each newer record is then pushed
 * to us. It is safe for many threads.
 */
public final class IpnsPubsub implements AsyncRouter, RecordRouter, Closeable {
  private static final int MAX_ASKED = 8;
  private static final int MAX_FETCHES = 64;

  /** How subscribers find each other, by the providers of a key that stands for the topic. */
  public interface Rendezvous {
    /** Connects to the key's providers. */
    void connect(Cid key);

    void advertise(Cid key);
  }

  private final Swarm swarm;
  private final Rendezvous rendezvous;

  private final Peer record;
  private final Gossipsub gossip;
  private final FollowedNames names = new FollowedNames(Clock.SYSTEM);
  private final Semaphore fetches = new Semaphore(MAX_FETCHES);

  /**
   * The names to fetch from each peer that has joined their topics. It is for the router's thread.
   */
  private final Map<PeerId, Set<IpnsName.Key>> owed = new HashMap<>();

  private volatile Consumer<IpnsName.Key> changed = name -> {};

  public IpnsPubsub(Swarm swarm, Rendezvous rendezvous) {
    this.swarm = swarm;
    this.rendezvous = rendezvous;

    this.record = swarm.book().reserve("pubsub");
    this.gossip = new Gossipsub(swarm);
  }

  /**
   * {@code listener} is told when what is cached of a name is out of date, or will no longer be
   * kept up to date. A name that is not {@code permitted} is no longer followed.
   */
  public void start(Consumer<IpnsName.Key> listener, Predicate<IpnsName.Key> permitted) {
    changed = listener;
    swarm
        .protocols()
        .add(
            FetchProtocol.PROTOCOL,
            (connection, stream) ->
                FetchProtocol.serve(
                    stream,
                    key ->
                        RoutingKeys.nameOf(key)
                            .filter(permitted)
                            .flatMap(names::best)
                            .map(IpnsRecord::toBytes)));
    gossip.start(
        () -> {
          names.expire().forEach(this::leave);
          names.drop(permitted.negate()).forEach(this::leave);
        });
  }

  /** Notes that a name is in use, so that it stays followed. */
  public void use(IpnsName name) {
    if (name instanceof IpnsName.Key key) {
      names.use(key);
    }
  }

  /**
   * Returns a source that answers at once if a new record has been pushed to us, and otherwise asks
   * {@code others}.
   */
  public RecordSource before(RecordSource others) {
    return new ShortcutRecords(
        names::takeUpdate,
        others,
        found -> {
          if (names.offer(found, false)) {
            gossip.thread().execute(() -> passOn(found.name()));
          }
        });
  }

  @Override
  public Peer peer() {
    return record;
  }

  @Override
  public String name() {
    return "pubsub";
  }

  @Override
  public CompletableFuture<?> searchProviders(Cid cid, Consumer<Provider> found) {
    return CompletableFuture.failedFuture(
        new SourceException(Fault.UNSUPPORTED, "it knows no providers"));
  }

  /**
   * If no peer has a record, this fails as unsupported and not as absent, since the record may
   * exist outside pubsub.
   */
  @Override
  public CompletableFuture<?> searchRecords(IpnsName.Key name, Consumer<IpnsRecord> found) {
    return (names.follow(name, false)
            ? ask(name)
            : CompletableFuture.completedFuture(Optional.<IpnsRecord>empty()))
        .thenAccept(
            best ->
                found.accept(
                    best.orElseThrow(
                        () ->
                            new CompletionException(
                                new SourceException(
                                    Fault.UNSUPPORTED, "no peer follows the name")))));
  }

  @Override
  public CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name) {
    var unused = names.follow(name, true);
    return ask(name)
        .thenApply(
            best ->
                Optional.of(
                    best.orElseThrow(
                        () ->
                            new CompletionException(new IOException("no peer follows the name")))));
  }

  @Override
  public CompletableFuture<?> put(IpnsRecord published) {
    IpnsName.Key name = published.name();
    var unused = names.follow(name, true) && names.offer(published, false);
    rendezvous.advertise(keyOf(name));
    return swarm
        .start()
        .thenRunAsync(
            () -> {
              subscribe(name);
              gossip.publish(topicOf(name), published.toBytes());
            },
            gossip.thread());
  }

  @Override
  public void withdraw(IpnsName.Key name) {
    gossip.thread().execute(() -> names.drop(name::equals).forEach(this::leave));
  }

  @Override
  public void close() {
    gossip.close();
  }

  private void leave(IpnsName.Key name) {
    gossip.router().unsubscribe(topicOf(name));
    changed.accept(name);
  }

  /**
   * Subscribes to a name, and fetches its record from a few peers: the topic's subscribers first,
   * and then permanent peers, whose subscriptions may not have arrived yet. The first record ends
   * the wait.
   */
  private CompletableFuture<Optional<IpnsRecord>> ask(IpnsName.Key name) {
    CompletableFuture<Optional<IpnsRecord>> result = new CompletableFuture<>();
    Futures.onEnd(
        CompletableFuture.supplyAsync(() -> subscribe(name), gossip.thread())
            .thenCompose(
                subscribers -> {
                  if (subscribers.isEmpty()) {
                    rendezvous.connect(keyOf(name));
                  }
                  Stream<CompletableFuture<Connection>> peers =
                      Stream.concat(
                          swarm.permanent().values().stream()
                              .map(peer -> swarm.dialer().dial(peer, Dialer.Urgency.CONTENT)),
                          subscribers.stream()
                              .filter(id -> !swarm.permanent().containsKey(id))
                              .flatMap(id -> swarm.find(id).stream())
                              .map(CompletableFuture::completedFuture));
                  return CompletableFuture.allOf(
                      peers
                          .limit(MAX_ASKED)
                          .map(
                              peer ->
                                  peer.thenCompose(connection -> fetchIfRoom(connection, name))
                                      .thenRun(
                                          () ->
                                              names
                                                  .best(name)
                                                  .ifPresent(
                                                      best -> result.complete(Optional.of(best)))))
                          .toArray(CompletableFuture[]::new));
                }),
        () -> result.complete(names.best(name)));
    return result;
  }

  /** Returns the peers that are in the topic already. */
  private List<PeerId> subscribe(IpnsName.Key name) {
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

  private CompletableFuture<?> fetchIfRoom(Connection peer, IpnsName.Key name) {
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
          .ifPresent(ours -> gossip.send(peer.id(), topicOf(name), ours));
    }
  }

  /**
   * Publishes a record that has come by another way than gossip. Its gossip message is no longer
   * news to us and will not be forwarded, so the subscribers behind us would never get the record.
   */
  private void passOn(IpnsName.Key name) {
    names.best(name).ifPresent(best -> gossip.publish(topicOf(name), best.toBytes()));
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

  static String topicOf(IpnsName.Key name) {
    return "/record/"
        + Base64.getUrlEncoder().withoutPadding().encodeToString(RoutingKeys.keyOf(name));
  }

  private static Cid keyOf(IpnsName.Key name) {
    return Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode("floodsub:" + topicOf(name))))
        .cid();
  }
}
