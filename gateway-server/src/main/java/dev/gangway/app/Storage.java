package dev.gangway.app;

import dev.gangway.config.PolicySchema;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.config.SourceSchema;
import dev.gangway.peers.Ban;
import dev.gangway.peers.Bans;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.shared.Bucket;
import dev.gangway.store.BlockStore;
import dev.gangway.store.DiskCache;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * What a server keeps in its data directory. The cache, the peers and the bans are on the disk
 * while the server has the lease, and in memory until then.
 */
public record Storage(
    DataDirectory data,
    BlockStore store,
    ServerLease lease,
    LeasedCache cache,
    PeerBook peers,
    Bans clientBans,
    List<PeerFile> peerFiles) {
  static Storage open(Settings settings, Closer resources) throws IOException {
    DataDirectory data = DataDirectory.of(settings);
    BlockStore store = resources.add(BlockStore.open(data.root()));
    ServerLease lease = ServerLease.open(data, resources);
    PeerBook clientBans = new PeerBook();
    Storage storage =
        new Storage(
            data,
            store,
            lease,
            new LeasedCache(store, settings.get(SourceSchema.CACHE_SIZE)),
            newPeerBook(settings),
            clientBans.bans(),
            new CopyOnWriteArrayList<>());
    Path cache = data.path(cacheEntry(settings));
    lease.whenHeld(
        "open the cache in " + cache + ", so fetched blocks are kept in memory only",
        resources,
        held ->
            storage.cache.moveTo(
                held.add(
                    DiskCache.open(cache, storage.cache.budget(), store)
                        .orElseThrow(() -> new IOException("another process has it")))));
    storage.keep(DataDirectory.Entry.PEERS, storage.peers, resources);
    storage.keep(DataDirectory.Entry.CLIENT_BANS, clientBans, resources);
    return storage;
  }

  /**
   * Whether the server serves only its own store and what is published in the shared bucket. Such a
   * server has a separate cache, since the usual one may hold content fetched from strangers.
   */
  static boolean servesOnlyPublished(Settings settings) {
    return settings.get(PolicySchema.ONLY_IMPORTED)
        && settings.find(SharedSchema.STORE).isPresent();
  }

  static DataDirectory.Entry cacheEntry(Settings settings) {
    return servesOnlyPublished(settings)
        ? DataDirectory.Entry.PUBLISHED_CACHE
        : DataDirectory.Entry.CACHE;
  }

  /** Returns the shared bucket that the settings name, which the caller closes. */
  public static Optional<Bucket> openBucket(Settings settings) {
    return settings
        .find(SharedSchema.STORE)
        .map(
            address ->
                new Bucket(
                    address,
                    settings
                        .find(SharedSchema.ENDPOINT)
                        .map(endpoint -> URI.create(endpoint.toString())),
                    settings.awsVariables()));
  }

  static PeerBook newPeerBook(Settings settings) {
    return new PeerBook(InstantSource.system(), settings.get(SourceSchema.MAX_DONT_HAVES));
  }

  /** Saves the peers and the bans at once, without waiting for the periodic save. */
  void savePeers() throws IOException {
    for (PeerFile file : peerFiles) {
      file.save();
    }
  }

  /**
   * Loads a peer book from its file, and keeps the file up to date once the lease is held. The file
   * is read again at that point, since the previous holder may have added or lifted bans meanwhile.
   */
  private void keep(DataDirectory.Entry entry, PeerBook book, Closer resources) throws IOException {
    Path file = data.path(entry);
    PeerFile.read(file, book);
    List<Ban> inherited = book.bans().all();
    lease.whenHeld(
        "keep " + file,
        resources,
        held -> {
          PeerBook saved = new PeerBook();
          PeerFile.read(file, saved);
          Set<Ban> lifted = new HashSet<>(inherited);
          lifted.retainAll(new HashSet<>(book.bans().all()));
          saved.bans().all().forEach(lifted::remove);
          lifted.forEach(ban -> book.bans().lift(ban.target()));
          peerFiles.add(held.add(PeerFile.keep(file, book)));
        });
  }
}
