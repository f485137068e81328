package dev.gangway.publish;

import dev.gangway.cid.Multihash;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * One DHT, as announcing needs it. A position is the first 63 bits of a key's SHA-256. No method
 * blocks, and each result ends by itself.
 */
public interface ProviderNetwork {
  /** How many servers keep each record. */
  int REPLICATION = 20;

  /** A server that has just answered. */
  interface Server {
    long position();

    /** Ends once the server has taken our provider record for each key. */
    CompletableFuture<?> announce(List<Multihash> keys);
  }

  static long positionOf(Multihash key) {
    return ByteBuffer.wrap(DigestUtils.sha256(key.toBytes())).getLong() >>> 1;
  }

  /** Joins it, if that has not been done, and returns whether any of its servers is known. */
  boolean join();

  /** Gives the closest servers that answer, up to {@link #REPLICATION}, the closest first. */
  CompletableFuture<List<Server>> closestTo(Multihash key);
}
