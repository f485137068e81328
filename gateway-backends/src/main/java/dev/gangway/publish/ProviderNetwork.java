package dev.gangway.publish;

import dev.gangway.cid.Multihash;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * One DHT, as announcing needs it. A position is the first 63 bits of a key's SHA-256. No method
 * blocks, and every future completes without the caller having to time it out.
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

  /**
   * What a look-up has found.
   *
   * @param servers the closest servers that answer, up to {@link #REPLICATION}, the closest first
   * @param horizon a number of leading bits: every server that shares more than this many with the
   *     key has been found. It is -1 if the DHT has no other servers. Dead entries take places in
   *     each reply, so the last of {@code servers} may lie beyond the horizon.
   */
  record Closest(List<Server> servers, int horizon) {}

  static long positionOf(Multihash key) {
    return ByteBuffer.wrap(DigestUtils.sha256(key.toBytes())).getLong() >>> 1;
  }

  /** Joins the DHT, if that has not been done, and returns whether any of its servers is known. */
  boolean join();

  CompletableFuture<Closest> closestTo(Multihash key);
}
