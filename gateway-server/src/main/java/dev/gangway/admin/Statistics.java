package dev.gangway.admin;

import dev.gangway.dag.BlockCache;
import dev.gangway.limits.ClientBook;
import dev.gangway.listener.HttpConnections;
import dev.gangway.peers.PeerBook;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinStatus;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import dev.gangway.token.TokenBook;
import java.io.IOException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** The parts whose figures the metrics and the status page report. */
public record Statistics(
    BlockStore store,
    LongSupplier cacheOnDisk,
    BlockCache cache,
    Supplier<Fetching> fetching,
    Policy policy,
    PeerBook peers,
    ClientBook clients,
    HttpConnections connections,
    Traffic traffic,
    TokenBook tokens,
    PinQueue pins) {
  /**
   * The blocks that were at hand and those that were not, and the requests that wait for the
   * network now.
   */
  public record Fetching(long hits, long misses, int waiting) {
    public static final Fetching NONE = new Fetching(0, 0, 0);

    public Fetching plus(Fetching other) {
      return new Fetching(hits + other.hits, misses + other.misses, waiting + other.waiting);
    }
  }

  long storeSize() {
    try {
      return store.size();
    } catch (IOException unreadable) {
      return 0;
    }
  }

  long cacheSize() {
    return cacheOnDisk.getAsLong();
  }

  /** Returns NaN if the queue cannot be read, which an alert reports. */
  double pinsWith(PinStatus status) {
    try {
      return pins.totals().of(status);
    } catch (IOException unreadable) {
      return Double.NaN;
    }
  }
}
