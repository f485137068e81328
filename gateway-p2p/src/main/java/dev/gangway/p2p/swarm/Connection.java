package dev.gangway.p2p.swarm;

import dev.gangway.internal.thread.Faults;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.PeerMemory;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.transport.Multistream;
import dev.gangway.peers.Peer;
import dev.gangway.web.Trust;
import io.netty.channel.EventLoop;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A secure connection to a peer. It is safe for many threads. */
public final class Connection {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  private final PeerId id;
  private final Peer peer;
  private final ConnectionPath path;
  private final String security;
  private final Muxer muxer;
  private final Instant opened = SteadyTime.SYSTEM.instant();
  private final ConnectionTags tags = new ConnectionTags();
  private final CompletableFuture<Connection> closed = new CompletableFuture<>();
  private final AtomicInteger streams = new AtomicInteger();
  private final Semaphore floor = new Semaphore(ProtocolHandlers.FLOOR);
  private final StreamRate streamRate = new StreamRate();
  private final PeerMemory.Account memory;
  private final Expected expected;
  private final Liveness liveness = new Liveness();

  private volatile PeerInfo info = PeerInfo.UNKNOWN;

  /**
   * Whether we are waiting for answers, and for blocks, from a peer. All connections to the peer
   * share one instance, since it may answer on any of them.
   */
  static final class Expected {
    volatile boolean answers;
    volatile boolean blocks;
  }

  /** A stream, and the protocol that was agreed for it. */
  public record Negotiated(Substream stream, String protocol) {}

  Connection(
      PeerId id,
      Peer peer,
      ConnectionPath path,
      String security,
      Expected expected,
      PeerMemory memory,
      Function<Connection, Muxer> muxers) {
    this.expected = expected;
    this.id = id;
    this.peer = peer;
    this.path = path;
    this.security = security;
    this.memory =
        memory.open(() -> expected.blocks, () -> drop("memory is short, and it holds too much"));
    this.muxer = muxers.apply(this);
  }

  public PeerId id() {
    return id;
  }

  public Peer peer() {
    return peer;
  }

  public ConnectionPath path() {
    return path;
  }

  /**
   * Whether this connection runs through a relay that limits it, and so is of use only for making a
   * direct connection.
   */
  public boolean isLimited() {
    return path.relaying() == ConnectionPath.Relaying.LIMITED;
  }

  public EventLoop eventLoop() {
    return muxer.eventLoop();
  }

  /** Returns what we dialled, unless the peer came to us. */
  public Optional<PeerAddress> dialled() {
    return path.dialled();
  }

  public String security() {
    return security;
  }

  /** Returns what the peer has said of itself so far. */
  public PeerInfo info() {
    return info;
  }

  public ConnectionTags tags() {
    return tags;
  }

  /**
   * Records whether we are waiting for answers from the peer. While we are, the connection is among
   * the last to be trimmed, and the peer may open streams at any rate.
   */
  public void setAwaited(boolean waiting) {
    expected.answers = waiting;
    tags.set("awaited", waiting ? 200 : 0);
  }

  /** Whether the peer has fallen silent, and has not yet answered our ping. */
  public boolean isInDoubt() {
    return liveness.isPinging();
  }

  Liveness liveness() {
    return liveness;
  }

  /**
   * Records whether we are waiting for blocks from the peer. While we are, it may take more memory
   * and open more streams.
   */
  public void setOwesBlocks(boolean owes) {
    expected.blocks = owes;
  }

  /** Returns the account for what is kept in memory on this connection's behalf. */
  public PeerMemory.Account memory() {
    return memory;
  }

  /** Returns the permits for inbound streams that are reserved for this connection. */
  Semaphore floor() {
    return floor;
  }

  StreamRate streamRate() {
    return streamRate;
  }

  Expected expected() {
    return expected;
  }

  boolean isAwaited() {
    return expected.answers;
  }

  /** Counts the inbound streams that are being served. */
  AtomicInteger streams() {
    return streams;
  }

  /** Returns how far the addresses that this peer tells us of are trusted. */
  public Trust trust() {
    // A reverse proxy on our own network may pass on anyone.
    boolean mayBeProxied =
        path.dialled().isEmpty() && path.address().kind() == TransportAddress.Kind.WS;
    return path.isNearby() && !mayBeProxied ? Trust.NEIGHBOUR : Trust.STRANGER;
  }

  /**
   * Opens a stream for the first of the protocols that the peer has. The caller closes it. It fails
   * with {@link Multistream.Refused} if there is none.
   */
  public CompletableFuture<Negotiated> negotiate(List<String> protocols) {
    Optional<String> known = protocols.stream().filter(info.protocols()::contains).findFirst();
    if (known.isPresent()) {
      return open(known.get()).thenApply(stream -> new Negotiated(stream, known.get()));
    }
    return muxer
        .open()
        .thenCompose(
            stream -> {
              CompletableFuture<String> agreed = Multistream.select(stream, true, protocols);
              Futures.onEnd(agreed, protocol -> {}, failure -> stream.reset());
              return agreed.thenApply(protocol -> new Negotiated(stream, protocol));
            });
  }

  /**
   * Opens a stream with no round trip. If the peer lacks the protocol, the first read fails. The
   * caller closes it.
   */
  public CompletableFuture<Substream> open(String protocol) {
    return muxer
        .open()
        .thenApply(
            stream -> {
              Multistream.selectLazily(stream, protocol);
              return stream;
            });
  }

  /** Runs one exchange on a stream of its own. */
  public <T> CompletableFuture<T> exchange(
      String protocol, Function<Substream, CompletableFuture<T>> steps) {
    return open(protocol)
        .thenCompose(
            stream -> {
              CompletableFuture<T> result =
                  CompletableFuture.completedFuture(stream).thenCompose(steps);
              Futures.onEnd(result, value -> stream.close(), failure -> stream.reset());
              Futures.watch(protocol, result);
              return result;
            });
  }

  /** Sends one message, and gives the one that answers it. */
  public CompletableFuture<ByteBuffer> request(String protocol, byte[] message, int limit) {
    return exchange(
        protocol,
        stream -> {
          var unused = VarintFraming.send(stream, message);
          return VarintFraming.next(stream, limit);
        });
  }

  public boolean isOpen() {
    return !closed.isDone();
  }

  /** Runs an action, which must not block, once the connection is closed. */
  public void onClose(Runnable action) {
    Futures.onEnd(closed, action);
  }

  public void close() {
    muxer.close();
    memory.close();
    closed.complete(this);
  }

  /**
   * Closes the connection because one of our own limits has been reached. The close runs in a
   * separate task, so the caller may hold locks.
   */
  void drop(String why) {
    LOG.debug("{} is dropped: {}", id, why);
    memory.close();
    Faults.guard("dropping a peer", () -> eventLoop().execute(this::close));
  }

  /** Counts a protocol violation against the peer, and closes the connection. */
  public void penalise(Throwable breach) {
    peer.misbehaved(0, 40, String.valueOf(breach.getMessage()));
    close();
  }

  void identifiedAs(PeerInfo said) {
    info = said;
  }

  public Duration age() {
    return Duration.between(opened, SteadyTime.SYSTEM.instant());
  }

  ConnectionGater.Remote remoteEnd() {
    return path.remoteEnd(id);
  }
}
