package dev.gangway.fetch;

import dev.gangway.peers.Peer;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;

/** What one read has learned of who has its content. The fetches of that read share it. */
final class Experience {
  private final Set<Provider> helped = new CopyOnWriteArraySet<>();
  private volatile boolean underWay;
  private final Set<Peer> lacked = ConcurrentHashMap.newKeySet();

  /** Notes that the response has probably begun, so that failing now would cut it. */
  void setUnderWay() {
    underWay = true;
  }

  boolean isUnderWay() {
    return underWay || !helped.isEmpty();
  }

  void helpedBy(Provider provider) {
    helped.add(provider);
    lacked.remove(provider.peer());
  }

  void lackedBy(Peer peer) {
    lacked.add(peer);
  }

  Set<Provider> helped() {
    return helped;
  }

  /** Those that have lacked a block come last, and those that have given one first. */
  int rank(Provider provider) {
    return lacked.contains(provider.peer())
        ? 2
        : helped.contains(provider) || provider.isReady() ? 0 : 1;
  }
}
