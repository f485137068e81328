package dev.gangway.p2p.relay;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Dialer;
import dev.gangway.p2p.swarm.Swarm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * DCUtR: over a relayed connection, both sides trade addresses and then send to each other at the
 * same moment, which opens both NATs. The side that was dialled starts it.
 */
public final class HolePunch {
  private static final String PROTOCOL = "/libp2p/dcutr";
  private static final int CONNECT = 100;
  private static final int SYNC = 300;
  private static final int MAX_MESSAGE = 4 << 10;
  private static final int MAX_ADDRESSES = 8;
  private static final int TRIES = 3;
  private static final Duration TRY_EVERY = Duration.ofSeconds(4);

  private final Swarm swarm;
  private final Supplier<List<Multiaddr>> own;
  private final Clock clock;

  /**
   * The attempts made on each relayed connection. They are limited because the peer chooses the
   * addresses that we send to, and could aim our packets at a third party.
   */
  private final Cache<Connection, AtomicInteger> tries =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

  /** {@code own} gives the public addresses at which we are seen. */
  public HolePunch(Swarm swarm, Supplier<List<Multiaddr>> own, Clock clock) {
    this.swarm = swarm;
    this.own = own;
    this.clock = clock;
  }

  public void start() {
    swarm.protocols().add(PROTOCOL, this::respond);
    swarm.watch(
        connection -> {
          if (connection.path().isRelayed() && connection.dialled().isEmpty()) {
            initiate(connection);
          }
        });
  }

  /** Reads a message of the given type, and returns its direct addresses. */
  static List<Multiaddr> addressesIn(ByteBuffer message, int type) throws IOException {
    if (ProtoFields.of(message).number(1) != type) {
      throw new IOException("it does not follow DCUtR");
    }
    return WireAddresses.decodeAll(message, 2, MAX_ADDRESSES).stream()
        .filter(address -> TransportAddress.of(address).flatMap(TransportAddress::ip).isPresent())
        .toList();
  }

  private CompletableFuture<?> respond(Connection relayed, Substream stream) {
    if (!relayed.path().isRelayed() || relayed.dialled().isEmpty() || !mayTry(relayed)) {
      return CompletableFuture.failedFuture(new IOException("no hole is to be punched"));
    }
    return next(stream, CONNECT)
        .thenCompose(
            theirs -> {
              var unused = VarintFraming.send(stream, message(CONNECT, own.get()));
              return next(stream, SYNC).thenRun(() -> dial(relayed, theirs));
            });
  }

  private void initiate(Connection relayed) {
    if (!relayed.isOpen() || isDirect(relayed) || !mayTry(relayed)) {
      return;
    }
    Futures.watch(
        "a hole punch",
        relayed.exchange(
            PROTOCOL,
            stream -> {
              long began = clock.nanoTime();
              var unusedConnect = VarintFraming.send(stream, message(CONNECT, own.get()));
              return next(stream, CONNECT)
                  .thenCompose(
                      theirs -> {
                        long now = clock.nanoTime();
                        var unusedTimer =
                            clock.at(now + (now - began) / 2, () -> punch(relayed, theirs));
                        return VarintFraming.send(stream, message(SYNC, List.of()))
                            .thenApply(sent -> true);
                      });
            }));
    var unusedRetry = clock.at(clock.nanoTime() + TRY_EVERY.toNanos(), () -> initiate(relayed));
  }

  /**
   * Does the initiator's part. In QUIC the peer is the client, so we only send packets that open
   * our NAT for its handshake. Its other addresses are dialled, in case it can be reached directly.
   */
  private void punch(Connection relayed, List<Multiaddr> theirs) {
    Map<Boolean, List<TransportAddress>> byQuic =
        theirs.stream()
            .flatMap(address -> TransportAddress.of(address).stream())
            .collect(
                Collectors.partitioningBy(address -> address.kind() == TransportAddress.Kind.QUIC));
    requireNonNull(byQuic.get(true)).stream()
        .filter(
            address ->
                address.isPublic()
                    && swarm.book().bans().ofAddress(address.socket().getAddress()).isEmpty())
        .forEach(
            address ->
                swarm
                    .running()
                    .quic()
                    .ifPresent(quic -> quic.punch(address.socket(), () -> isDirect(relayed))));
    dial(
        relayed,
        requireNonNull(byQuic.get(false)).stream().map(TransportAddress::toMultiaddr).toList());
  }

  private void dial(Connection relayed, List<Multiaddr> addresses) {
    Futures.watch(
        "a hole punch",
        swarm
            .dialer()
            .dial(
                new PeerAddress(relayed.id(), addresses, relayed.trust()), Dialer.Urgency.AT_ONCE));
  }

  private boolean isDirect(Connection relayed) {
    return swarm.find(relayed.id()).isPresent();
  }

  private boolean mayTry(Connection relayed) {
    return requireNonNull(tries.get(relayed, key -> new AtomicInteger())).incrementAndGet()
        <= TRIES;
  }

  private static CompletableFuture<List<Multiaddr>> next(Substream stream, int type) {
    return VarintFraming.next(stream, MAX_MESSAGE)
        .thenApply(Futures.checked(message -> addressesIn(message, type)));
  }

  private static byte[] message(int type, List<Multiaddr> addresses) {
    ProtoWriter message = new ProtoWriter().varint(1, type);
    addresses.forEach(address -> message.bytes(2, WireAddresses.encode(address)));
    return message.toBytes();
  }
}
