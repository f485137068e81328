package dev.gangway.p2p.bitswap;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.wire.Bytes;
import dev.gangway.limits.Throttle;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.yamux.Messages;
import dev.gangway.p2p.yamux.Substream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.IntConsumer;

/**
 * Reads peers' messages, and hands their answers to those who wait and their wants to the engine.
 */
public final class Bitswap {
  /**
   * The largest message from a peer that we have asked for nothing, which can hold only its wants.
   */
  private static final int MAX_UNASKED = 1 << 20;

  private static final int REMEMBERED_WANTS = 16_384;
  private static final int SMALL_BLOCK = 4 << 10;
  private static final Duration IDLE = Duration.ofHours(1);
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Swarm swarm;
  private final Throttle download;
  private final int maxBlockSize;
  private final Map<Connection, Link> links = new ConcurrentHashMap<>();

  /**
   * What we have lately asked of anyone. A block that crosses our cancel on the wire is no offence.
   */
  private final Set<Multihash> asked = Collections.synchronizedSet(new LinkedHashSet<>());

  /** Blocks that came in place of a "have". Their own request is about to follow. */
  private final Cache<Multihash, Block> early =
      Caffeine.newBuilder()
          .maximumSize(256)
          .expireAfterWrite(Duration.ofSeconds(5))
          .executor(Runnable::run)
          .build();

  // The bytes of messages being read. Peers that we did not ask have their own share.
  private final Semaphore askedMemory =
      new Semaphore(
          (int) Math.min(1 << 30, Math.max(Message.MAX_SIZE, Runtime.getRuntime().maxMemory() / 8)),
          true);
  private final Semaphore unaskedMemory = new Semaphore(8 * MAX_UNASKED, true);
  private volatile Optional<Engine> engine = Optional.empty();

  public Bitswap(Swarm swarm, Throttle download, int maxBlockSize) {
    this.swarm = swarm;
    this.download = download;
    this.maxBlockSize = maxBlockSize;
    swarm.protocols().add(Message.PROTOCOL, this::read);
  }

  /** From now on, wants are answered. */
  public void serve(Engine answering) {
    engine = Optional.of(answering);
  }

  public Provider provider(PeerAddress address) {
    return new BitswapPeer(this, swarm, address, swarm.book().peer(address.id().toString()));
  }

  Link.Wait want(Connection connection, Cid cid, boolean forBlock, IntConsumer arrived) {
    synchronized (asked) {
      asked.remove(cid.multihash());
      asked.add(cid.multihash());
      if (asked.size() > REMEMBERED_WANTS) {
        asked.remove(asked.iterator().next());
      }
    }
    Link fresh = new Link(connection, swarm.threads());
    Link known = links.putIfAbsent(connection, fresh);
    if (known == null) {
      fresh.start(() -> links.remove(connection));
    }
    return requireNonNullElse(known, fresh).want(cid, forBlock, arrived);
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

  private void read(Connection connection, Substream stream) throws IOException {
    while (true) {
      stream.allow(IDLE);
      OptionalInt length = Messages.readLength(stream, Message.MAX_SIZE);
      Optional<Link> link = Optional.ofNullable(links.get(connection));
      if (length.isEmpty() || (link.isEmpty() && length.getAsInt() > MAX_UNASKED)) {
        return;
      }
      Semaphore memory =
          link.filter(Link::awaitsBlocks).isPresent() || length.getAsInt() > MAX_UNASKED
              ? askedMemory
              : unaskedMemory;
      int charge = length.getAsInt() <= SMALL_BLOCK ? 0 : length.getAsInt();
      if (charge > 0) {
        memory.acquireUninterruptibly(charge);
      }
      try {
        handle(connection, link, Message.decode(readBody(stream, length.getAsInt(), link)));
      } finally {
        memory.release(charge);
      }
    }
  }

  /**
   * The wait for our own rate limit comes last, so that it does not count against the peer's
   * deadline.
   */
  private ByteBuffer readBody(Substream stream, int length, Optional<Link> link)
      throws IOException {
    if (link.isPresent()) {
      stream.widen();
    }
    stream.allow(PATIENCE);
    byte[] body = new byte[length];
    for (int filled = 0; filled < length; ) {
      int count = Messages.readSome(stream, body, filled);
      filled += count;
      link.ifPresent(waiting -> waiting.progress(count));
    }
    download.pay(length);
    return ByteBuffer.wrap(body);
  }

  private void handle(Connection connection, Optional<Link> link, Message message)
      throws ProtocolException {
    for (Block block : message.blocks()) {
      if (!asked.contains(block.cid().multihash()) && link.filter(Link::awaitsBlocks).isPresent()) {
        connection.peer().lied("it sent bytes that match no block that was asked for");
        link.get().fail(new SourceException(Fault.LIED, "it sent wrong bytes"));
        connection.close();
        return;
      }
      if (block.size() > maxBlockSize) {
        throw new ProtocolException(
            "it sent a block that is past the limit of " + Bytes.readableSize(maxBlockSize));
      }
      if (link.isPresent() && asked.contains(block.cid().multihash())) {
        link.get().deliver(block);
        connection.tags().bump("gave blocks", 5, Instant.now());
      }
    }
    link.ifPresent(waiting -> message.presences().forEach(waiting::presence));
    engine.ifPresent(answering -> answering.receive(connection, message));
  }
}
