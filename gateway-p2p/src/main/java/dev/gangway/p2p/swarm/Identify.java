package dev.gangway.p2p.swarm;

import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Futures;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.SignedPeerRecord;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.web.Trust;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Tells peers who and where we are and what we speak, and learns the same of them. It is safe for
 * many threads.
 */
public final class Identify {
  private static final String PROTOCOL = "/ipfs/id/1.0.0";
  private static final String PUSH = "/ipfs/id/push/1.0.0";
  private static final int MAX_MESSAGE = 16 << 10;

  /** What we say of ourselves. It is kept, since signing takes time. */
  private record Description(
      List<Multiaddr> addresses,
      List<String> protocols,
      @SuppressWarnings("ArrayRecordComponent") byte[] message) {}

  private final Swarm swarm;
  private final String agent;
  private final Function<Trust, List<Multiaddr>> addresses;
  private final Consumer<Connection> learned;

  // Guarded by this.
  private final Map<Trust, Description> descriptions = new EnumMap<>(Trust.class);
  private final Map<Connection, Description> told = new WeakHashMap<>();
  private long sequence;

  /**
   * @param addresses gives the addresses to tell a peer, which depend on whether the peer is on our
   *     own network
   * @param learned is told when a peer has described itself, and again when it changes
   */
  public Identify(
      Swarm swarm,
      String agent,
      Function<Trust, List<Multiaddr>> addresses,
      Consumer<Connection> learned) {
    this.swarm = swarm;
    this.agent = agent;
    this.addresses = addresses;
    this.learned = learned;
  }

  public void start() {
    swarm.protocols().add(PROTOCOL, this::sendOwn);
    swarm.protocols().add(PUSH, this::receive);
    swarm.watch(
        connection -> {
          Futures.watch(
              "identify", connection.exchange(PROTOCOL, stream -> receive(connection, stream)));
        });
  }

  /** Tells the peers whose idea of us is out of date. */
  public void pushChanges() {
    synchronized (this) {
      List.copyOf(descriptions.keySet()).forEach(this::describe);
    }
    for (Connection connection : swarm.connections()) {
      if (connection.info().protocols().contains(PUSH) && isOutOfDate(connection)) {
        Futures.watch(
            "identify",
            connection.exchange(
                PUSH, stream -> sendOwn(connection, stream).thenApply(sent -> true)));
      }
    }
  }

  private synchronized boolean isOutOfDate(Connection connection) {
    return told.containsKey(connection)
        && !Objects.equals(told.get(connection), descriptions.get(connection.trust()));
  }

  private CompletableFuture<?> sendOwn(Connection connection, Substream stream) {
    Description own;
    synchronized (this) {
      own =
          requireNonNullElseGet(
              descriptions.get(connection.trust()), () -> describe(connection.trust()));
      told.put(connection, own);
    }
    ConnectionPath path = connection.path();
    ProtoWriter observed = new ProtoWriter();
    if (!path.isRelayed() && !path.socket().isUnresolved()) {
      observed.bytes(
          4,
          WireAddresses.encode(
              path.address()
                  .at(path.socket().getAddress(), path.socket().getPort())
                  .toMultiaddr()));
    }
    byte[] end = observed.toBytes();
    return stream.send(
        VarintFraming.varints((long) own.message().length + end.length),
        ByteBuffer.wrap(own.message()),
        ByteBuffer.wrap(end));
  }

  private synchronized Description describe(Trust audience) {
    List<Multiaddr> now = addresses.apply(audience);
    List<String> protocols = swarm.protocols().names();
    Description known = descriptions.get(audience);
    if (known != null && known.addresses().equals(now) && known.protocols().equals(protocols)) {
      return known;
    }
    Identity identity = swarm.self();
    // The sequence is the time in nanoseconds, as in Kubo, so that our records supersede those of a
    // Kubo node that had the same key.
    sequence = Math.max(sequence + 1, ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now()));
    ProtoWriter message = new ProtoWriter().bytes(1, identity.publicKey());
    now.forEach(address -> message.bytes(2, WireAddresses.encode(address)));
    protocols.forEach(protocol -> message.bytes(3, Utf8.encode(protocol)));
    message
        .bytes(5, Utf8.encode("ipfs/0.1.0"))
        .bytes(6, Utf8.encode(agent))
        .bytes(8, SignedPeerRecord.of(identity, sequence, now));
    Description fresh = new Description(now, protocols, message.toBytes());
    descriptions.put(audience, fresh);
    return fresh;
  }

  private CompletableFuture<Connection> receive(Connection connection, Substream stream) {
    return VarintFraming.next(stream, MAX_MESSAGE)
        .thenApply(
            Futures.checked(
                message -> {
                  connection.identifiedAs(connection.info().updatedBy(message));
                  learned.accept(connection);
                  return connection;
                }));
  }
}
