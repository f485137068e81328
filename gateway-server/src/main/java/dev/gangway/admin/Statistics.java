package dev.gangway.admin;

import dev.gangway.dag.BlockCache;
import dev.gangway.fetch.Fetcher;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.listener.HttpConnections;
import dev.gangway.peers.PeerBook;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.function.LongSupplier;

/** The parts whose figures the metrics and the status page report. */
public record Statistics(
    BlockStore store,
    LongSupplier cacheOnDisk,
    BlockCache cache,
    Fetcher fetcher,
    WaitingRoom room,
    Policy policy,
    PeerBook peers,
    ClientBook clients,
    HttpConnections connections) {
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
}
