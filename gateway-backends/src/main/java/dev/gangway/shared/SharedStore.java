package dev.gangway.shared;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.BlockStream;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.dag.BlockCache;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;
import java.util.stream.Stream;

/**
 * A bucket as the tier between a replica's own cache and the network. It is safe for many threads.
 */
public final class SharedStore implements Provider, Closeable {
  /** The largest block that can be imported, and so published. */
  private static final int MAX_BLOCK = 32 << 20;

  private static final int REMEMBERED = 10_000;

  private final Bucket bucket;
  private final Peer peer;
  private final BucketHealth health = new BucketHealth();
  private final WriteBehind writes;

  /** Blocks that came from the bucket, which are not to be written back. */
  private final Set<Multihash> read = ConcurrentHashMap.newKeySet();

  private volatile List<KeyPrefix> likeliestFirst = List.of(KeyPrefix.CACHE, KeyPrefix.PUBLISHED);

  /** Closing this leaves the bucket open. {@code cache} is the replica's own. */
  public SharedStore(Bucket bucket, PeerBook peers, BlockCache cache) {
    this.bucket = bucket;
    this.peer = peers.reserve(bucket.toString());
    this.writes = new WriteBehind(bucket, cache, health, peer);
  }

  /**
   * Returns the cache for the fetcher to use. Each block that it keeps from the network is written
   * to the bucket soon after.
   */
  public BlockCache writingCache() {
    return new NotifyingCache(writes.cache(), this::kept);
  }

  /**
   * Returns the cache to purge. A block that it forgets is also deleted from the bucket's cache
   * prefix, but not from the published blocks.
   */
  public BlockCache purgingCache() {
    return new CacheWithBucket(writes.cache(), this, bucket);
  }

  /**
   * Makes this store serve only published blocks, and none that replicas have fetched and cached.
   */
  public void restrictToPublished() {
    likeliestFirst = List.of(KeyPrefix.PUBLISHED);
  }

  /** Returns what has gone wrong in the last minute. */
  public Optional<String> alert() {
    return health.alert().map(why -> "the shared store " + bucket + " is failing: " + why);
  }

  @Override
  public Peer peer() {
    return peer;
  }

  /** Returns zero while the bucket is slow, so that the network is asked at the same time. */
  @Override
  public Duration patience() {
    return health.isSlow() ? Duration.ZERO : peer.patience();
  }

  @Override
  public Block block(Cid cid, IntConsumer arrived) throws IOException {
    SourceException failure = new SourceException(Fault.ABSENT, "it does not have it");
    for (KeyPrefix prefix : likeliestFirst) {
      try {
        Optional<Block> block =
            get(prefix.keyOf(cid), MAX_BLOCK, arrived)
                .map(bytes -> Block.verify(cid, ByteBuffer.wrap(bytes)));
        if (block.isPresent()) {
          likeliestFirst =
              Stream.concat(Stream.of(prefix), likeliestFirst.stream()).distinct().toList();
          if (read.size() > REMEMBERED) {
            read.clear();
          }
          read.add(cid.multihash());
          return block.get();
        }
      } catch (SourceException e) {
        if (e.fault() != Fault.FORBIDDEN) {
          throw e;
        }
        failure = e;
      } catch (GatewayException wrong) {
        if (wrong.kind() != Kind.WRONG_DATA) {
          throw wrong;
        }
        // One bad object does not get the bucket banned. The block is fetched from the network
        // instead, and that copy is written under the cache's prefix.
        failure = new SourceException(Fault.MISBEHAVED, "it holds wrong bytes for " + cid, wrong);
        health.report(failure.getMessage());
      }
    }
    throw failure;
  }

  @Override
  public IpnsRecord record(IpnsName.Key key) throws IOException {
    return IpnsRecord.verify(
        key,
        get(KeyPrefix.keyOf(key), IpnsRecord.MAX_SIZE, bytes -> {})
            .orElseThrow(() -> new SourceException(Fault.ABSENT, "it has no record")));
  }

  @Override
  public void probe() throws IOException {
    var unused = get(likeliestFirst.get(0).keyOf(Cid.EMPTY), 0, bytes -> {});
  }

  /** Waits a few seconds for what is still to be written. */
  @Override
  public void close() {
    writes.close();
  }

  private void kept(Cid cid) {
    if (!read.remove(cid.multihash())) {
      writes.add(cid);
    }
  }

  private Optional<byte[]> get(String key, int limit, IntConsumer arrived) throws IOException {
    var unused = bucket.client();
    if (!health.beginRead()) {
      throw new SourceException(Fault.UNREACHABLE, "it is slow");
    }
    try {
      Instant began = Instant.now();
      AtomicReference<Instant> firstByte = new AtomicReference<>();
      Optional<byte[]> object =
          bucket.get(
              key,
              limit,
              arrived
                  .andThen(peer::received)
                  .andThen(
                      bytes -> {
                        firstByte.compareAndSet(null, Instant.now());
                        health.progress();
                      }));
      health.progress();
      health.answeredAfter(
          Duration.between(began, requireNonNullElse(firstByte.get(), Instant.now())));
      return object;
    } catch (IOException e) {
      if (!Thread.currentThread().isInterrupted()) {
        health.report(String.valueOf(e.getMessage()));
      }
      throw e instanceof SourceException refused
          ? refused
          : new SourceException(Fault.UNREACHABLE, String.valueOf(e.getMessage()), e);
    } finally {
      health.endRead();
    }
  }

  /** Puts a record where every replica finds it. */
  public void publish(IpnsRecord record) throws IOException {
    new Publisher(bucket).publish(record);
  }

  /** Returns once blocks are where every replica finds them. */
  public void publish(BlockStream blocks) throws IOException {
    new Publisher(bucket).publish(blocks, bytes -> {});
  }
}
