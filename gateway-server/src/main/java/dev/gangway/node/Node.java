package dev.gangway.node;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Names;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.dag.MemoryCache;
import dev.gangway.fetch.Fetcher;
import dev.gangway.fetch.RemoteCarBackend;
import dev.gangway.names.NameResolver;
import dev.gangway.names.RecordSource;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.store.BlockStore;
import dev.gangway.store.DiskCache;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A backend with all that stands behind it. It is closed with the resources that it was given. */
public final class Node {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final String PEER_FILE = "peers.jsonl";

  private final PeerBook peers;
  private final Network network;
  private final Backend backend;

  private Node(
      Settings settings, BlockCache cache, RecordSource stored, PeerBook peers, Closer resources) {
    this.peers = peers;
    this.network = new Network(settings, peers, resources);
    Fetcher fetcher =
        resources.add(
            new Fetcher(
                cache,
                network.sources(),
                settings.get(SourceSchema.WORKERS),
                settings.get(Schema.STALL_TIMEOUT)));
    Names names = names(settings, fetcher.records(stored), network);
    this.backend =
        settings.get(SourceSchema.UPSTREAM_MODE).equals("car")
            ? new RemoteCarBackend(fetcher, names)
            : new BlocksBackend(fetcher.byBlocks(), names);
  }

  /**
   * For a server. The first on a data directory has its cache and its peer file; a second keeps
   * both in memory.
   */
  public static Node serving(Settings settings, BlockStore store, Closer resources)
      throws IOException {
    Path data = settings.get(Schema.DATA);
    PeerBook peers = newBook(settings);
    Optional<DiskCache> disk =
        openCache(data.resolve("cache"), settings.get(SourceSchema.CACHE_SIZE), store)
            .map(resources::add);
    if (disk.isPresent()) {
      resources.add(PeerFile.keep(data.resolve(PEER_FILE), peers));
    } else {
      PeerFile.read(data.resolve(PEER_FILE), peers);
    }
    return new Node(
        settings,
        disk.isPresent() ? disk.get() : new MemoryCache(store),
        store.records(),
        peers,
        resources);
  }

  /** For one download, which changes nothing in the data directory. */
  public static Node downloading(
      Settings settings, BlockCache cache, RecordSource stored, Closer resources)
      throws IOException {
    PeerBook peers = newBook(settings);
    PeerFile.read(settings.get(Schema.DATA).resolve(PEER_FILE), peers);
    return new Node(settings, cache, stored, peers, resources);
  }

  public Backend backend() {
    return backend;
  }

  public PeerBook peers() {
    return peers;
  }

  public Network network() {
    return network;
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

  private static PeerBook newBook(Settings settings) {
    return new PeerBook(InstantSource.system(), settings.get(SourceSchema.MAX_DONT_HAVES));
  }

  private static Names names(Settings settings, RecordSource records, Network network) {
    NameResolver.Builder names = NameResolver.builder().records(records);
    network.dns().ifPresent(names::dns);
    settings
        .all(Schema.STATIC_NAME)
        .forEach(name -> names.staticName(name.getKey(), name.getValue()));
    settings.find(Schema.MAX_NAME_TTL).ifPresent(names::maxTtl);
    return names.build();
  }
}
