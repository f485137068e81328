package dev.gangway.app;

import dev.gangway.backend.Backend;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import dev.gangway.store.DiskCache;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Builds the backend through which {@code get} fetches. It applies no policy, and puts fetched
 * blocks in the caller's folder, not in the store or the server's cache.
 */
public final class Download {
  /** A download that can be resumed keeps every block. */
  private static final long KEEP_ALL = 1L << 40;

  private static final long KEEP_SOME = 256 << 20;

  private Download() {}

  /**
   * Returns a backend that keeps fetched blocks in {@code blocks}, or nothing if another download
   * is using that folder. The store is read if there is one, and is not made if there is none.
   */
  public static Optional<Backend> open(
      Settings settings, Path blocks, boolean resumable, Closer resources) throws IOException {
    Path data = settings.get(Schema.DATA);
    BlockStore store = BlockStore.exists(data) ? resources.add(BlockStore.open(data)) : null;
    Optional<DiskCache> cache =
        DiskCache.open(
                blocks,
                resumable ? KEEP_ALL : KEEP_SOME,
                store != null ? store : cid -> Optional.empty())
            .map(resources::add);
    if (cache.isEmpty()) {
      return Optional.empty();
    }
    PeerBook peers = Storage.newPeerBook(settings);
    PeerFile.read(DataDirectory.of(settings).path(DataDirectory.Entry.PEERS), peers);
    Network network = Network.open(settings, peers, !settings.get(Schema.OFFLINE), resources);
    network.addP2pSources(settings);
    return Optional.of(
        Retrieval.open(
                settings,
                cache.get(),
                store != null ? store.records() : key -> Optional.empty(),
                network,
                Optional.empty(),
                Retrieval.NameHooks.NONE,
                new Policy(),
                Optional.empty(),
                resources)
            .backend());
  }
}
