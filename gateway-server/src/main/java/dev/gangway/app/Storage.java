package dev.gangway.app;

import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.MemoryCache;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a server keeps in its data directory. The first server on a directory owns the cache, the
 * peers and the bans there; a second keeps its own in memory.
 *
 * @param disk the cache, if this server is the owner
 * @param cache that, or else one in memory
 */
public record Storage(
    Path data,
    BlockStore store,
    Optional<DiskCache> disk,
    BlockCache cache,
    PeerBook peers,
    Bans clientBans,
    List<PeerFile> peerFiles) {
  private static final Logger LOG = LoggerFactory.getLogger(Storage.class);

  static final String PEER_FILE = "peers.jsonl";

  static Storage open(Settings settings, Closer resources) throws IOException {
    Path data = settings.get(Schema.DATA);
    BlockStore store = resources.add(BlockStore.open(data));
    Optional<DiskCache> disk =
        openCache(
                data.resolve(servesOnlyPublished(settings) ? "published-cache" : "cache"),
                settings.get(SourceSchema.CACHE_SIZE),
                store)
            .map(resources::add);
    PeerBook peers = newPeerBook(settings);
    PeerBook clientBans = new PeerBook();
    List<PeerFile> files = new ArrayList<>();
    for (Map.Entry<String, PeerBook> book :
        Map.of(PEER_FILE, peers, "client-bans.jsonl", clientBans).entrySet()) {
      if (disk.isPresent()) {
        files.add(resources.add(PeerFile.keep(data.resolve(book.getKey()), book.getValue())));
      } else {
        PeerFile.read(data.resolve(book.getKey()), book.getValue());
      }
    }
    return new Storage(
        data,
        store,
        disk,
        disk.isPresent() ? disk.get() : new MemoryCache(store),
        peers,
        clientBans.bans(),
        files);
  }

  /** Such a server has a cache of its own, since the usual one may hold strangers' content. */
  static boolean servesOnlyPublished(Settings settings) {
    return settings.get(PolicySchema.ONLY_IMPORTED)
        && settings.find(SharedSchema.STORE).isPresent();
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

  boolean isOwner() {
    return disk.isPresent();
  }

  Path blocklist() {
    return blocklistIn(data);
  }

  public static Path blocklistIn(Path data) {
    return data.resolve("blocklist.deny");
  }

  /** Writes the peers and the bans now, rather than within seconds. */
  void savePeers() throws IOException {
    for (PeerFile file : peerFiles) {
      file.save();
    }
  }

  private static Optional<DiskCache> openCache(Path directory, long budget, BlockStore store) {
    try {
      Optional<DiskCache> cache = DiskCache.open(directory, budget, store);
      if (cache.isEmpty()) {
        LOG.warn(
            "another server has the cache in {}, so this one keeps fetched blocks in memory only",
            directory);
      }
      return cache;
    } catch (IOException e) {
      LOG.warn(
          "the cache in {} cannot be opened, so fetched blocks are kept in memory only: {}",
          directory,
          e.toString());
      return Optional.empty();
    }
  }
}
