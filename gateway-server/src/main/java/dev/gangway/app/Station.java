package dev.gangway.app;

import dev.gangway.config.LimitSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.MemoryCache;
import dev.gangway.internal.text.Urls;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.ClientLimits;
import dev.gangway.limits.Throttle;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.ListWatcher;
import dev.gangway.shared.Bucket;
import dev.gangway.shared.SharedStore;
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
 * All that a server runs on, short of its sockets.
 *
 * @param disk the cache, unless another server on the same directory has it
 */
public record Station(
    Path data,
    BlockStore store,
    Optional<DiskCache> disk,
    Optional<SharedStore> shared,
    Node node,
    ListWatcher lists,
    Blocklist blocklist,
    ClientBook clients,
    Overrides overrides,
    List<PeerFile> books) {
  private static final Logger LOG = LoggerFactory.getLogger(Station.class);

  /**
   * The first server on a data directory keeps the cache, the peers and the bans there. A second
   * keeps them in memory.
   */
  public static Station open(Settings settings, Closer resources) throws IOException {
    Path data = settings.get(Schema.DATA);
    BlockStore store = resources.add(BlockStore.open(data));
    Optional<DiskCache> disk =
        openCache(data.resolve("cache"), settings.get(SourceSchema.CACHE_SIZE), store)
            .map(resources::add);
    PeerBook peers = Node.newBook(settings);
    PeerBook clientBans = new PeerBook();
    List<PeerFile> books = new ArrayList<>();
    for (Map.Entry<String, PeerBook> book :
        Map.of(Node.PEER_FILE, peers, "client-bans.jsonl", clientBans).entrySet()) {
      if (disk.isPresent()) {
        books.add(resources.add(PeerFile.keep(data.resolve(book.getKey()), book.getValue())));
      } else {
        PeerFile.read(data.resolve(book.getKey()), book.getValue());
      }
    }

    boolean onlyImported = settings.get(PolicySchema.ONLY_IMPORTED);
    Network network =
        new Network(
            settings,
            peers,
            !onlyImported && !settings.get(Schema.OFFLINE),
            disk.isPresent(),
            resources);

    BlockCache cache = disk.isPresent() ? disk.get() : new MemoryCache(store);
    Optional<SharedStore> shared =
        (network.fetches() ? SharedSchema.open(settings) : Optional.<Bucket>empty())
            .map(bucket -> resources.add(new SharedStore(resources.add(bucket), peers, cache)));
    shared.ifPresent(network.sources()::tier);
    Node node =
        Node.of(
            settings,
            shared.map(SharedStore::writingCache).orElse(cache),
            store.records(),
            network,
            onlyImported ? Optional.of(store) : Optional.empty(),
            resources);

    Path blocklist = data.resolve("blocklist.deny");
    ListWatcher lists =
        resources.add(lists(settings, network).denyIfPresent(blocklist).start(node.policy()));
    Throttle upload = new Throttle();
    if (!settings.all(P2pSchema.LISTEN).isEmpty()) {
      BlockSource offered = node.policy().forPeers(onlyImported ? store : node.cache());
      node.fetcher()
          .watch(
              network.p2p().listen(settings.all(P2pSchema.LISTEN), offered, upload, store::revision)
                  ::arrived);
    }
    return new Station(
        data,
        store,
        disk,
        shared,
        node,
        lists,
        new Blocklist(blocklist),
        new ClientBook(clientLimits(settings), clientBans.bans(), upload, InstantSource.system()),
        Overrides.load(data.resolve("overrides.json"), settings, network, upload),
        books);
  }

  public PeerBook peers() {
    return node.network().peers();
  }

  /** Writes the peers and the bans now, rather than within seconds. */
  public void save() throws IOException {
    for (PeerFile book : books) {
      book.save();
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

  private static ListWatcher.Builder lists(Settings settings, Network network) {
    ListWatcher.Builder lists =
        ListWatcher.builder()
            .pollEvery(
                settings
                    .find(PolicySchema.DENYLIST_POLL)
                    .filter(interval -> !settings.get(Schema.OFFLINE)));
    settings.standardDenylists().forEach(lists::denyIfPresent);
    for (String place : settings.all(PolicySchema.DENYLIST)) {
      if (Urls.isHttp(place)) {
        lists.deny(
            URI.create(place), network.web(), settings.get(Schema.DATA).resolve("denylists"));
      } else {
        lists.deny(Path.of(place));
      }
    }
    settings.all(PolicySchema.ALLOWLIST).forEach(lists::allow);
    return lists;
  }

  private static ClientLimits clientLimits(Settings settings) {
    return new ClientLimits(
        settings.get(LimitSchema.CLIENT_RATE),
        settings.find(LimitSchema.CLIENT_BURST).orElse(0),
        settings.get(LimitSchema.CLIENT_REQUESTS),
        settings.get(LimitSchema.CLIENT_BANDWIDTH),
        settings.get(LimitSchema.CLIENT_BAN));
  }
}
