package dev.gangway.fetch.internal;

import dev.gangway.fetch.Provider;
import dev.gangway.peers.Peer;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;

/**
 * What one read has learned of who has its content. The fetches of that read share it, from many
 * threads.
 */
final class ProviderAffinity {
  private final Set<Provider> deliverers = new CopyOnWriteArraySet<>();
  private final Set<Peer> failed = ConcurrentHashMap.newKeySet();
  private volatile boolean responseBegun;

  void responseHasBegun() {
    responseBegun = true;
  }

  /** Whether the response has probably begun, so that failing now would cut it. */
  boolean hasResponseBegun() {
    return responseBegun || !deliverers.isEmpty();
  }

  void deliveredBy(Provider provider) {
    deliverers.add(provider);
    failed.remove(provider.peer());
  }

  void failedAt(Peer peer) {
    failed.add(peer);
  }

  /** Returns the providers that have given the read a block. */
  Set<Provider> deliverers() {
    return deliverers;
  }

  /**
   * Returns a provider's rank, where lower is better. Providers that have given the read a block or
   * need no new connection come first, and those that have failed come last.
   */
  int rank(Provider provider) {
    if (failed.contains(provider.peer())) {
      return 2;
    }
    return deliverers.contains(provider) || provider.isReady() ? 0 : 1;
  }
}
