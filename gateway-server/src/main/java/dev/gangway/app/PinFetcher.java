package dev.gangway.app;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.Backend;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.MemoryCache;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.net.Multiaddr;
import dev.gangway.pins.PinKind;
import dev.gangway.pins.PinRequest;
import dev.gangway.pins.PinSources;
import dev.gangway.publish.Replicas;
import dev.gangway.remote.PeerRecord;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Trust;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.shredzone.acme4j.Session;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Opens the backends through which pins are fetched. They keep fetched blocks out of the disk
 * cache, since those go to the store, and share no thread with visitors. It is safe for many
 * threads.
 */
final class PinFetcher implements PinSources, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PinFetcher.class);
  private static final int MAX_ROUTES = 8;

  /** A route has the sources as they were when it was made, so it is soon made again. */
  private static final Duration ROUTE_LASTS = Duration.ofMinutes(1);

  /**
   * The origins of a pin. {@code lister} is the URL of the mirrored server that has named them, or
   * empty.
   */
  private record Origins(List<String> addresses, String lister) {}

  /**
   * A backend that also asks some origins. It is closed once it has left the cache and no session
   * uses it.
   */
  private record Route(Retrieval content, Closer resources, AtomicInteger users) {
    void release() {
      try {
        if (users.decrementAndGet() == 0) {
          resources.close();
        }
      } catch (IOException e) {
        LOG.warn("the sources of a pin did not close cleanly", e);
      }
    }
  }

  /** Builds a backend on a network. */
  interface Backends {
    Retrieval open(Network network, Closer resources);
  }

  private final Function<Closer, Network> networks;
  private final Backends backends;
  private final Replicas replicas;
  private final Closer resources = new Closer();
  private final AtomicInteger sessions = new AtomicInteger();
  private final Cache<Origins, Route> routes =
      Caffeine.newBuilder()
          .maximumSize(MAX_ROUTES)
          .expireAfterWrite(ROUTE_LASTS)
          .executor(Runnable::run)
          .<Origins, Route>removalListener(
              (origins, route, cause) -> requireNonNull(route).release())
          .build();
  private @Nullable Network network;
  private @Nullable Retrieval plain;

  /** {@code networks} is asked once, at the first pin. */
  PinFetcher(Function<Closer, Network> networks, Backends backends, Replicas replicas) {
    this.networks = networks;
    this.backends = backends;
    this.replicas = replicas;
    resources.add(routes::invalidateAll);
  }

  /**
   * Under {@code only-imported} the gateway's own backend has no sources, so the first pin opens
   * separate ones.
   */
  static PinFetcher ofServer(
      Storage storage, LocalPeer.Context context, Retrieval.NameHooks hooks) {
    Settings settings = context.settings();
    BlockCache cache = new MemoryCache(storage.cache());
    return new PinFetcher(
        resources -> {
          if (context.network().fetches() || settings.get(Schema.OFFLINE)) {
            return context.network();
          }
          Network own = Network.open(settings, storage.peers(), true, resources);
          own.addP2pSources(settings);
          return own;
        },
        (network, resources) ->
            Retrieval.open(
                settings,
                cache,
                storage.store().records(),
                network,
                Optional.empty(),
                hooks,
                context.content().policy(),
                Optional.of(context.content()),
                resources),
        context.replicas());
  }

  /** Returns the backend that asks no origins. */
  Backend backend() {
    return plain().backend();
  }

  boolean isIdle() {
    return sessions.get() == 0;
  }

  @Override
  public Session open(PinRequest request) {
    if (request.origins().isEmpty() || !network().fetches()) {
      return sessionOn(plain(), () -> {});
    }
    Origins origins =
        new Origins(request.origins(), request.kind() == PinKind.MIRROR ? request.owner() : "");
    Route route =
        requireNonNull(
            routes
                .asMap()
                .compute(
                    origins,
                    (key, known) -> {
                      Route used = known != null ? known : routeBy(key);
                      used.users().incrementAndGet();
                      return used;
                    }));
    return sessionOn(route.content(), route::release);
  }

  @Override
  public synchronized void close() throws IOException {
    resources.close();
  }

  private Session sessionOn(Retrieval content, Runnable ended) {
    sessions.incrementAndGet();
    return new Session(
        content.backend(),
        content.policy(),
        content.names()::forget,
        replicas,
        () -> {
          sessions.decrementAndGet();
          ended.run();
        });
  }

  private synchronized Network network() {
    network = network != null ? network : networks.apply(resources);
    return network;
  }

  private synchronized Retrieval plain() {
    plain = plain != null ? plain : backends.open(network(), resources);
    return plain;
  }

  private Route routeBy(Origins origins) {
    Network base = requireNonNull(network);
    Trust trust = isPrivate(origins.lister(), base) ? Trust.NEIGHBOUR : Trust.STRANGER;
    Closer own = new Closer();
    return new Route(
        backends.open(
            base.with(
                recordsOf(origins.addresses()).stream()
                    .flatMap(record -> base.providers().providersFor(record, trust).stream())
                    .toList()),
            own),
        own,
        new AtomicInteger(1));
  }

  /** Groups multiaddrs by peer and by protocol, as a router would give them. */
  private static List<PeerRecord> recordsOf(List<String> origins) {
    Map<List<String>, List<String>> grouped = new LinkedHashMap<>();
    for (String origin : origins) {
      String address = origin.replaceFirst("/(p2p|ipfs)/[^/]+$", "");
      String id = address.equals(origin) ? "" : origin.substring(origin.lastIndexOf('/') + 1);
      boolean http = Multiaddr.tryParse(address).flatMap(Multiaddr::toUrl).isPresent();
      grouped
          .computeIfAbsent(
              List.of(id, http ? "transport-ipfs-gateway-http" : "transport-bitswap"),
              key -> new ArrayList<>())
          .add(address);
    }
    return grouped.entrySet().stream()
        .map(
            peer ->
                new PeerRecord(
                    peer.getKey().get(0), peer.getValue(), List.of(peer.getKey().get(1))))
        .toList();
  }

  /** A mirrored server on a private address may name others there, as a router may. */
  private static boolean isPrivate(String lister, Network network) {
    try {
      if (!lister.isEmpty()) {
        var unused = network.web().guard().resolve(Endpoint.parse(lister).host(), false);
      }
      return false;
    } catch (IOException e) {
      return e instanceof SourceException refused && refused.fault() == Fault.FORBIDDEN;
    }
  }
}
