package dev.gangway.app;

import dev.gangway.backend.Backend;
import dev.gangway.config.LimitSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.fetch.Fetcher;
import dev.gangway.fetch.RemoteCarBackend;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.names.NameResolver;
import dev.gangway.names.RecordSource;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.policy.Policy;
import java.io.IOException;
import java.time.InstantSource;
import java.util.Optional;

/** A backend with all that stands behind it. */
public record Node(
    Backend backend,
    Network network,
    BlockCache cache,
    Fetcher fetcher,
    NameResolver names,
    Policy policy,
    WaitingRoom room) {
  static final String PEER_FILE = "peers.jsonl";

  /** For one download, which changes nothing in the data directory and has no policy. */
  public static Node downloading(
      Settings settings, BlockCache cache, RecordSource stored, Closer resources)
      throws IOException {
    PeerBook peers = newBook(settings);
    PeerFile.read(settings.get(Schema.DATA).resolve(PEER_FILE), peers);
    return of(
        settings,
        cache,
        stored,
        new Network(settings, peers, !settings.get(Schema.OFFLINE), false, resources),
        Optional.empty(),
        resources);
  }

  /** If {@code only} is given, nothing but its blocks is served. */
  static Node of(
      Settings settings,
      BlockCache cache,
      RecordSource stored,
      Network network,
      Optional<BlockSource> only,
      Closer resources) {
    Policy policy = new Policy();
    WaitingRoom room =
        new WaitingRoom(
            settings
                .find(LimitSchema.MAX_WAITING)
                .orElse((settings.get(Schema.MAX_REQUESTS) + 1) / 2));
    Fetcher fetcher =
        resources.add(
            new Fetcher(
                cache,
                network.sources(),
                settings.get(SourceSchema.WORKERS),
                settings.get(Schema.STALL_TIMEOUT),
                room));
    NameResolver names =
        names(settings, network)
            .records(fetcher.records(stored))
            .guard(policy::requireName)
            .waitingRoom(room)
            .build();
    Backend backend =
        only.isPresent()
            ? new BlocksBackend(policy.only(only.get()), names)
            : settings.get(SourceSchema.UPSTREAM_MODE).equals("car")
                ? new RemoteCarBackend(fetcher, names, policy::filter)
                : new BlocksBackend(policy.filter(fetcher.byBlocks()), names);
    return new Node(backend, network, cache, fetcher, names, policy, room);
  }

  static PeerBook newBook(Settings settings) {
    return new PeerBook(InstantSource.system(), settings.get(SourceSchema.MAX_DONT_HAVES));
  }

  private static NameResolver.Builder names(Settings settings, Network network) {
    NameResolver.Builder names = NameResolver.builder();
    network.dns().ifPresent(names::dns);
    settings
        .all(Schema.STATIC_NAME)
        .forEach(name -> names.staticName(name.getKey(), name.getValue()));
    settings.find(Schema.MAX_NAME_TTL).ifPresent(names::maxTtl);
    return names;
  }
}
