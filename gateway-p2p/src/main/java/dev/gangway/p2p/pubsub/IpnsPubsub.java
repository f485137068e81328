package dev.gangway.p2p.pubsub;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.fetch.AsyncRouter;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.names.ShortcutRecords;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.publish.RecordRouter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * IPNS over pubsub. A name is followed from its first look-up, and each newer record is then pushed
 * to us. It is safe for many threads.
 */
public final class IpnsPubsub implements AsyncRouter, RecordRouter, Closeable {
  private static final int MAX_ASKED = 8;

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
  private final RecordExchange exchange;

  private volatile Consumer<IpnsName.Key> changed = name -> {};

  public IpnsPubsub(Swarm swarm, Rendezvous rendezvous) {
    this.swarm = swarm;
    this.rendezvous = rendezvous;
    this.record = swarm.book().reserve("pubsub");
    this.gossip = new Gossipsub(swarm);
    this.exchange = new RecordExchange(swarm, gossip, names, name -> changed.accept(name));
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
            gossip.thread().execute(() -> exchange.passOn(found.name()));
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
              exchange.subscribe(name);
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
        CompletableFuture.supplyAsync(() -> exchange.subscribe(name), gossip.thread())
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
                                  peer.thenCompose(
                                          connection -> exchange.fetchIfRoom(connection, name))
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

  static String topicOf(IpnsName.Key name) {
    return "/record/"
        + Base64.getUrlEncoder().withoutPadding().encodeToString(RoutingKeys.keyOf(name));
  }

  private static Cid keyOf(IpnsName.Key name) {
    return Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode("floodsub:" + topicOf(name))))
        .cid();
  }
}
