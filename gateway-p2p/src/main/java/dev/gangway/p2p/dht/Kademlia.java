package dev.gangway.p2p.dht;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.names.AddressSource;
import dev.gangway.net.Multiaddr;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.transport.Multistream;
import java.io.IOException;
import java.math.BigInteger;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * One DHT: its protocol, and the servers that we know in it. The local one is spoken only with
 * peers on private addresses.
 */
final class Kademlia {
  static final String PUBLIC = "/ipfs/kad/1.0.0";
  static final String LOCAL = "/ipfs/lan/kad/1.0.0";

  /** Deeper buckets hold so few peers that the look-up of our own ID finds them all. */
  private static final int MAX_REFRESHED_DEPTH = 12;

  private static final int LOOKUP_BYTES = Lookup.MAX_HEARD_OF * Contact.BYTES;

  private final String protocol;
  private final Swarm swarm;
  private final Supplier<List<PeerAddress>> seeds;
  private final Clock clock;
  private final RoutingTable table = new RoutingTable();

  /**
   * Every look-up starts from the seeds as well as from the routing table, so that it still works
   * when the table's peers are gone.
   */
  Kademlia(String protocol, Swarm swarm, Supplier<List<PeerAddress>> seeds, Clock clock) {
    this.protocol = protocol;
    this.swarm = swarm;
    this.seeds = seeds;
    this.clock = clock;
  }

  String protocol() {
    return protocol;
  }

  RoutingTable table() {
    return table;
  }

  /**
   * Offers a peer that serves this DHT to the routing table. Of the addresses that an inbound peer
   * claims, only those at the IP address that it connected from are kept.
   */
  void addServer(Connection server) {
    PeerAddress address =
        server
            .dialled()
            .orElseGet(
                () ->
                    new PeerAddress(
                        server.id(),
                        server.info().addresses().stream()
                            .filter(
                                claimed ->
                                    TransportAddress.of(claimed)
                                        .flatMap(TransportAddress::ip)
                                        .equals(server.path().address().ip()))
                            .toList(),
                        server.trust()));
    // The table takes a peer's subnet from its first public address, so the address that we have
    // reached goes first.
    Stream<Multiaddr> reached =
        server.dialled().stream().map(dialled -> server.path().address().toMultiaddr());
    PeerAddress entry =
        new PeerAddress(
            server.id(),
            Stream.concat(reached, address.addresses().stream()).toList(),
            address.trust());
    if (suits(server)
        && !server.path().isRelayed()
        && !entry.addresses().isEmpty()
        && table.add(self(), entry)) {
      server.tags().set(protocol, 5);
    }
  }

  boolean suits(Connection server) {
    return protocol.equals(PUBLIC) || server.path().isNearby();
  }

  /**
   * Looks a key up, and gives whether any server answered. Cancelling the result ends the look-up.
   * The transports must have started.
   */
  CompletableFuture<Boolean> lookUp(int type, byte[] key, ReplyReader.Listener listener) {
    return lookUp(type, key, false, listener);
  }

  private CompletableFuture<Boolean> lookUp(
      int type, byte[] key, boolean thorough, ReplyReader.Listener listener) {
    BigInteger target = KeySpace.of(key);
    List<Contact> first =
        Stream.concat(
                table.closestTo(target).stream(),
                seeds.get().stream().filter(this::maySuit).map(Contact::of))
            .toList();
    if (first.isEmpty()) {
      return CompletableFuture.completedFuture(false);
    }
    Pool memory = MemoryShare.DHT_LOOKUPS.pool();
    if (!memory.tryAcquire(LOOKUP_BYTES)) {
      return CompletableFuture.failedFuture(
          new GatewayException(
              Kind.BUSY,
              "this gateway is at its limit of about "
                  + memory.capacity() / LOOKUP_BYTES
                  + " DHT look-ups at once"));
    }
    byte[] request =
        new ProtoWriter().varint(DhtMessage.TYPE, type).bytes(DhtMessage.KEY, key).toBytes();
    CompletableFuture<Boolean> answered =
        new Lookup(
                target,
                (peer, closer) ->
                    ask(
                            peer,
                            request,
                            new ReplyReader.Listener() {
                              @Override
                              public void closer(Contact near) {
                                closer.accept(near);
                                listener.closer(near);
                              }

                              @Override
                              public void provider(Contact provider) {
                                listener.provider(provider);
                              }

                              @Override
                              public void value(ByteBuffer value) {
                                listener.value(value);
                              }

                              @Override
                              public void peerMessage(long field, ByteBuffer message)
                                  throws IOException {
                                listener.peerMessage(field, message);
                              }
                            })
                        .thenRun(() -> listener.answered(peer)),
                thorough,
                clock)
            .start(first);
    Futures.onEnd(answered, () -> memory.release(LOOKUP_BYTES));
    return answered;
  }

  /** As {@link dev.gangway.publish.ProviderNetwork.Closest}. */
  record Closest(List<Contact> servers, int horizon) {}

  /** The transports must have started. */
  CompletableFuture<Closest> closestServers(byte[] key) {
    BigInteger target = KeySpace.of(key);
    NavigableMap<BigInteger, Contact> answered = new ConcurrentSkipListMap<>();
    NavigableSet<BigInteger> named = new ConcurrentSkipListSet<>();
    return lookUp(
            DhtMessage.FIND_NODE,
            key,
            true,
            new ReplyReader.Listener() {
              @Override
              public synchronized void closer(Contact peer) {
                if (named.add(KeySpace.of(peer.id()).xor(target))
                    && named.size() > RoutingTable.K) {
                  named.pollLast();
                }
              }

              @Override
              public void answered(Contact server) {
                answered.put(KeySpace.of(server.id()).xor(target), server);
              }
            })
        .thenApply(
            any ->
                new Closest(
                    answered.values().stream().limit(RoutingTable.K).toList(),
                    named.size() < RoutingTable.K ? -1 : KeySpace.BITS - named.last().bitLength()));
  }

  /**
   * Connects to a server, preferring its addresses in the routing table. Otherwise a stranger could
   * name a good peer at a dead address, and the failed dial would drop that peer from the table.
   */
  CompletableFuture<Connection> connect(Contact peer) {
    return swarm
        .find(peer.id())
        .map(CompletableFuture::completedFuture)
        .orElseGet(
            () -> {
              PeerAddress address =
                  table.find(peer.id()).map(known -> known.and(peer)).orElse(peer).toPeerAddress();
              return swarm
                  .dialer()
                  .dial(
                      new PeerAddress(peer.id(), address.direct(), address.trust()),
                      Dialer.Urgency.BACKGROUND);
            });
  }

  /**
   * Looks up one key in each bucket, one after another. That fills the buckets, and finds the peers
   * that are gone.
   */
  CompletableFuture<?> refreshBuckets() {
    AtomicInteger depth = new AtomicInteger();
    return Futures.repeat(
        () ->
            table.isEmpty() || depth.get() > Math.min(table.depth(), MAX_REFRESHED_DEPTH)
                ? CompletableFuture.completedFuture(false)
                : lookUp(
                    DhtMessage.FIND_NODE,
                    KeySpace.randomIdNear(
                        KeySpace.of(self()), depth.getAndIncrement(), ThreadLocalRandom.current()),
                    new ReplyReader.Listener() {}),
        swarm.threads());
  }

  private CompletableFuture<?> ask(Contact peer, byte[] request, ReplyReader.Listener listener) {
    if (peer.id().equals(self()) || !swarm.mayReach(peer.id())) {
      return CompletableFuture.failedFuture(new IOException("it is not worth dialling now"));
    }
    CompletableFuture<?> reply =
        connect(peer).thenCompose(Futures.checked(server -> query(server, request, listener)));
    Futures.onEnd(
        reply,
        done -> {},
        failure -> {
          if (isGone(failure)) {
            table.remove(peer.id());
          }
        });
    return reply;
  }

  private CompletableFuture<Boolean> query(
      Connection server, byte[] request, ReplyReader.Listener listener) throws IOException {
    if (!suits(server)) {
      throw new IOException("it is not on a private address");
    }
    return server
        .exchange(protocol, stream -> DhtMessage.request(stream, request, server.trust(), listener))
        .thenApply(
            whole -> {
              if (table.find(server.id()).isEmpty()) {
                addServer(server);
              }
              return whole;
            });
  }

  /**
   * Whether a failure shows that the peer should leave the routing table: it refuses the protocol,
   * is silent, or cannot be dialled. No peer is removed while we have no connection at all, since
   * our own network may be down, and we will need the table to rejoin.
   */
  private boolean isGone(Throwable failure) {
    return !swarm.connections().isEmpty()
        && (failure instanceof Multistream.Refused
            || failure instanceof SocketTimeoutException
            || (failure instanceof SourceException dial && dial.fault() == Fault.UNREACHABLE));
  }

  /**
   * Whether a seed may belong to this DHT. The local DHT takes an unconnected seed only if its
   * address is plainly private, so that a dead public seed does not delay local look-ups. A private
   * seed behind a DNS name joins the table once it has been identified.
   */
  private boolean maySuit(PeerAddress seed) {
    Optional<Connection> open = swarm.find(seed.id());
    if (open.isPresent()) {
      return suits(open.get())
          && (open.get().info().protocols().isEmpty()
              || open.get().info().protocols().contains(protocol));
    }
    return protocol.equals(PUBLIC)
        || seed.addresses().stream()
            .flatMap(address -> AddressSource.evident(address.parts().get(0).value()).stream())
            .anyMatch(PrivateAddresses::contains);
  }

  private PeerId self() {
    return swarm.self().id();
  }
}
