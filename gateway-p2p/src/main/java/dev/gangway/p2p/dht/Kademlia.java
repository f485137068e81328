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

  /** The seeds count as peers of the table, so they help when those are gone. */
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
   * Takes in a peer that serves this DHT. One that came to us counts only for the IP address that
   * it came from.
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
    // The table judges the subnet by the first address, so that must be the one that we have
    // reached.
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
   * Gives whether anyone answered. Cancelling that ends the look-up. The transports must have
   * started.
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

  /** The address that we know comes first, or a stranger could have a good peer dropped. */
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
   * Looks up one key in each bucket, one after another. That fills them, and finds the peers that
   * are gone.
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
   * One reply that fails is no reason. With no connection at all the fault may be ours, and the
   * table is our way back.
   */
  private boolean isGone(Throwable failure) {
    return !swarm.connections().isEmpty()
        && (failure instanceof Multistream.Refused
            || failure instanceof SocketTimeoutException
            || (failure instanceof SourceException dial && dial.fault() == Fault.UNREACHABLE));
  }

  /**
   * A dead public seed must cost the local DHT no time. A private one behind a name joins the table
   * when it is identified.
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
