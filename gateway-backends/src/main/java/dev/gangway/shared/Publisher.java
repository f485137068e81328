package dev.gangway.shared;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.BlockStream;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;

/** Puts content where every replica finds it, and no lifecycle rule for the cache expires it. */
public final class Publisher {
  private static final int WRITERS = 8;
  private static final int TRIES = 5;

  /** The content is in the local store, and the bucket does not have all of it. */
  public static final class NotPublishedException extends IOException {
    private static final long serialVersionUID = 1L;

    private NotPublishedException(String message, Throwable cause) {
      super(message, cause);
    }
  }

  private final Bucket bucket;

  public Publisher(Bucket bucket) {
    this.bucket = bucket;
  }

  /**
   * Returns once the bucket has every block. {@code written} is told the size of each block, on the
   * calling thread.
   */
  public void publish(BlockStream blocks, LongConsumer written) throws IOException {
    ExecutorService writers =
        Executors.newFixedThreadPool(WRITERS, DaemonThreads.named("gangway-publish"));
    Deque<Future<Integer>> pending = new ArrayDeque<>();
    try {
      blocks.writeTo(
          block -> {
            pending.add(
                writers.submit(
                    () ->
                        put(bucket, KeyPrefix.PUBLISHED.keyOf(block.cid()), block.data(), TRIES)));
            finish(pending, 4 * WRITERS, written);
          });
      finish(pending, 0, written);
    } finally {
      writers.shutdownNow();
    }
  }

  /** Writes a record to the bucket, unless the bucket has a newer one. */
  public void publish(IpnsRecord record) throws IOException {
    String key = KeyPrefix.keyOf(record.name());
    try {
      if (!hasNewer(key, record)) {
        put(bucket, key, ByteBuffer.wrap(record.toBytes()), TRIES);
      }
    } catch (IOException e) {
      throw notPublished(e);
    }
  }

  /** Writes an object, trying up to {@code tries} times, and returns its size. */
  static int put(Bucket bucket, String key, ByteBuffer content, int tries) throws IOException {
    for (int tried = 1; ; tried++) {
      try {
        bucket.put(key, content.duplicate());
        return content.remaining();
      } catch (IOException e) {
        if (tried == tries || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        LockSupport.parkNanos(Peer.backOff(tried).toNanos());
      }
    }
  }

  private boolean hasNewer(String key, IpnsRecord record) throws IOException {
    try {
      return bucket
          .get(key, IpnsRecord.MAX_SIZE, bytes -> {})
          .filter(old -> IpnsRecord.verify(record.name(), old).isNewerThan(record))
          .isPresent();
    } catch (GatewayException damaged) {
      return false;
    }
  }

  private void finish(Deque<Future<Integer>> pending, int leaving, LongConsumer written)
      throws IOException {
    try {
      while (pending.size() > leaving) {
        written.accept(pending.remove().get());
      }
    } catch (ExecutionException e) {
      throw notPublished(requireNonNullElse(e.getCause(), e));
    } catch (InterruptedException e) {
      throw notPublished(Interrupts.cancelled("the upload"));
    }
  }

  private IOException notPublished(Throwable cause) {
    return new NotPublishedException(
        "it is stored here, but was not published to "
            + bucket
            + ": "
            + cause.getMessage()
            + "; check the endpoint and the AWS_ variables, and run this again",
        cause);
  }
}
