package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.SteadyTime;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntConsumer;

/**
 * Reads peers' Bitswap messages. Blocks and presences go to the requests that wait for them, and
 * wants go to the {@link DecisionEngine}.
 */
public final class Bitswap {
  private static final int SMALL_BLOCK = 4 << 10;

  /** A message of up to this size is decoded on the event loop. */
  private static final int SHORT_MESSAGE = 1 << 10;

  /**
   * The longest message from a peer that owes us no block, and so has only its wantlist to send.
   */
  private static final int MAX_UNASKED = 1 << 20;

  private static final Duration IDLE = Duration.ofMinutes(5);
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  /**
   * How long a peer may take to notice that a TCP connection is dead. {@link #CRASH_REMEMBERED} is
   * the same for QUIC.
   */
  private static final Duration LOSS_REMEMBERED = Duration.ofMinutes(1);

  private static final Duration CRASH_REMEMBERED = Duration.ofSeconds(10);

  /** Connects to a provider. */
  public interface Connector {
    Connection connect(PeerAddress peer) throws IOException;
  }

  private final Swarm swarm;
  private final Connector connector;
  private final Throttle download;
  private final int maxBlockSize;

  /**
   * Our wants, by peer and not by connection, since a peer with two connections may answer on
   * either.
   */
  private final Map<PeerId, PeerWants> links = new ConcurrentHashMap<>();

  /**
   * The blocks that we have lately asked any peer for. This outlasts connections, so that a late
   * answer is not taken for wrong bytes.
   */
  private final RecentCids asked = new RecentCids(16_384);

  /**
   * Small blocks that peers sent in place of a "have", kept briefly for the request that follows.
   */
  private final Cache<Multihash, Block> early =
      Caffeine.newBuilder()
          .maximumSize(256)
          .expireAfterWrite(Duration.ofSeconds(5))
          .executor(Runnable::run)
          .build();

  private final Cache<Connection, MessageTurns> turns =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

  /** The peers whose last connection has lately ended, perhaps without their knowing. */
  private final Cache<PeerId, Boolean> lost =
      Caffeine.newBuilder()
          .maximumSize(1024)
          .expireAfterWrite(LOSS_REMEMBERED)
          .executor(Runnable::run)
          .build();

  private final Instant started = SteadyTime.SYSTEM.instant();
  private final DontHaveSender dontHaves = new DontHaveSender();
  private volatile Optional<DecisionEngine> engine = Optional.empty();

  public Bitswap(Swarm swarm, Connector connector, Throttle download, int maxBlockSize) {
    this.swarm = swarm;
    this.connector = connector;
    this.download = download;
    this.maxBlockSize = maxBlockSize;
    BitswapVersion.PROTOCOLS.forEach(protocol -> swarm.protocols().add(protocol, this::read));
    swarm.watch(
        connection ->
            Optional.ofNullable(links.get(connection.id())).ifPresent(PeerWants::reconsider));
  }

  /** From now on, wants are answered. */
  public void serve(DecisionEngine answering) {
    engine = Optional.of(answering);
  }

  public Provider provider(PeerAddress address) {
    return new BitswapPeer(
        this, swarm, connector, address, swarm.book().peer(address.id().toString()));
  }

  PeerWants.PendingWant want(
      Connection connection, Cid cid, boolean forBlock, IntConsumer arrived) {
    asked.add(cid);
    PeerWants link = links.get(connection.id());
    if (link == null) {
      PeerId id = connection.id();
      PeerWants fresh = new PeerWants(connection, () -> swarm.find(id), over -> ended(id, over));
      link = requireNonNullElse(links.putIfAbsent(id, fresh), fresh);
      if (link.equals(fresh)) {
        if (lost.getIfPresent(id) != null || mayFollowOurCrash(connection)) {
          fresh.followsADeadConnection();
        }
        fresh.start();
      }
    }
    return link.want(cid, forBlock, arrived);
  }

  private void ended(PeerId id, PeerWants link) {
    lost.put(id, true);
    links.remove(id, link);
  }

  /**
   * A peer does not learn for some seconds that a QUIC connection has died with us. If we are back
   * by then, it still sends the blocks that our last run wanted.
   */
  private boolean mayFollowOurCrash(Connection connection) {
    return connection.path().address().kind() == TransportAddress.Kind.QUIC
        && SteadyTime.SYSTEM
            .instant()
            .minus(connection.age())
            .isBefore(started.plus(CRASH_REMEMBERED))
        && connection.age().compareTo(LOSS_REMEMBERED) < 0;
  }

  Optional<Block> takeEarly(Cid cid) {
    return Optional.ofNullable(early.asMap().remove(cid.multihash()));
  }

  void keepEarly(Block block) {
    if (block.size() <= SMALL_BLOCK) {
      early.put(
          block.cid().multihash(), block.movedTo(ByteBuffer.wrap(Bytes.copyOf(block.data()))));
    }
  }

  private CompletableFuture<?> read(Connection connection, Substream stream) {
    return Futures.repeat(
        () -> {
          stream.allow(IDLE);
          return VarintFraming.nextLength(stream, BitswapMessage.MAX_SIZE)
              .thenCompose(
                  Futures.checked(
                      length ->
                          length.isEmpty()
                              ? CompletableFuture.completedFuture(false)
                              : readMessage(connection, stream, length.getAsInt())));
        },
        stream.eventLoop());
  }

  /** Gives whether to read on. */
  private CompletableFuture<Boolean> readMessage(
      Connection connection, Substream stream, int length) throws IOException {
    if (length <= SHORT_MESSAGE && download.rate() == 0) {
      return VarintFraming.nextBytes(stream, length)
          .thenApply(Futures.checked(body -> handle(connection, BitswapMessage.decode(body))));
    }
    Optional<PeerWants> expecting =
        Optional.ofNullable(links.get(connection.id())).filter(PeerWants::expectsBlocks);
    if (expecting.isEmpty() && length > MAX_UNASKED) {
      throw new IOException("it sends more than was asked for");
    }
    return length <= SMALL_BLOCK
        ? readLong(connection, stream, length, Optional.empty())
        : requireNonNull(turns.get(connection, key -> new MessageTurns()))
            .inTurn(length, () -> readLong(connection, stream, length, expecting));
  }

  /**
   * The wait for our own rate limit comes after the bytes, so that it does not count against the
   * peer's deadline, and a length that is only claimed takes no bandwidth from others.
   */
  private CompletableFuture<Boolean> readLong(
      Connection connection, Substream stream, int length, Optional<PeerWants> expecting) {
    expecting.ifPresent(link -> stream.widen());
    // A large message gets a second more for each 16 KiB.
    stream.allow(TIMEOUT.plusSeconds(expecting.isPresent() ? length >> 14 : 0));
    return stream
        .await(length, count -> expecting.ifPresent(link -> link.progress(count)))
        .thenCompose(whole -> download.payLater(length, stream.eventLoop(), connection::isOpen))
        .thenApplyAsync(
            Futures.checked(
                paid ->
                    // A closed connection's messages are dropped unless we expect blocks. They are
                    // charged to no account, so they could pile up in the workers' queue.
                    (connection.isOpen() || expecting.isPresent())
                        && decode(connection, stream.take(length))),
            swarm.workers());
  }

  private boolean decode(Connection connection, ByteBuffer body) throws IOException {
    try (Reservation unused = Decoding.reserve(BitswapMessage.memoryToDecode(body))) {
      return handle(connection, BitswapMessage.decode(body));
    }
  }

  /**
   * Handles a message, and returns whether to read on. A block that was sent before our cancel
   * arrived is no offence, but one that we never asked for counts as wrong bytes.
   */
  private boolean handle(Connection connection, BitswapMessage message) {
    if (!connection.isLimited()) {
      engine.ifPresentOrElse(
          answering -> answering.receive(connection, message),
          () -> dontHaves.answer(connection, message));
    }
    Optional<PeerWants> link = Optional.ofNullable(links.get(connection.id()));
    if (link.isEmpty()) {
      return true;
    }
    for (Block block : message.blocks()) {
      if (block.size() > maxBlockSize && link.get().hasAsked(block.cid())) {
        link.get()
            .fail(
                block.cid(),
                new SourceException(
                    Fault.FORBIDDEN,
                    "the block is past the limit of " + Bytes.readableSize(maxBlockSize)));
      } else if (link.get().hasAsked(block.cid()) || asked.contains(block.cid())) {
        link.get().deliver(block);
        connection.tags().bump("gave blocks", 5, SteadyTime.SYSTEM.instant());
      } else if (link.get().expectsBlocks() && !mayFollowOurCrash(connection)) {
        connection.peer().lied("it sent bytes that match no block that was asked for");
        link.get().fail(new SourceException(Fault.LIED, "it sent wrong bytes"));
        connection.close();
        return false;
      }
    }
    message.presences().forEach(link.get()::presence);
    return true;
  }
}
