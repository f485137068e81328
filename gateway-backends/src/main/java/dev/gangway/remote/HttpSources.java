package dev.gangway.remote;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.fetch.Provider;
import dev.gangway.internal.thread.Clock;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.net.Multiaddr;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Trust;
import dev.gangway.web.Web;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Makes the sources that speak HTTP. Making one sends nothing. It is safe for many threads. */
public final class HttpSources implements ProviderFactory {
  private static final int REMEMBERED = 2_000;

  private static final int MAX_PROBES = 16;

  /**
   * Sources that the operator named and sources that routers named are probed on separate threads,
   * so that the former never wait behind the latter.
   */
  private final CircuitBreaker.Scheduler namedProbes = newScheduler();

  private final CircuitBreaker.Scheduler learnedProbes = newScheduler();
  private final Web web;
  private final PeerBook peers;
  private final Limits limits;
  private final Cache<String, Provider> learned =
      Caffeine.newBuilder().maximumSize(REMEMBERED).executor(Runnable::run).build();

  /**
   * The limits on what is accepted from sources.
   *
   * @param maxAddresses how many of a provider's addresses are tried
   * @param probe whether a provider that a router named must answer a probe before its first use
   */
  public record Limits(int maxBlockSize, int maxAddresses, boolean probe) {
    public static final Limits DEFAULTS = new Limits(2 << 20, 10, true);
  }

  public HttpSources(Web web, PeerBook peers, Limits limits) {
    this.web = web;
    this.peers = peers;
    this.limits = limits;
  }

  /** Returns a trustless gateway that the operator has named. */
  public Provider gateway(Endpoint endpoint) {
    return new HttpGateway(
        named(endpoint.without("/ipfs")), limits.maxBlockSize(), false, namedProbes);
  }

  /**
   * Returns a gateway that was learned from a router, and that the operator now asks for by its
   * URL. It is dialled with the operator's trust, but does not become a reserved peer.
   */
  public Provider provider(Endpoint endpoint) {
    return learn(endpoint, Trust.NAMED);
  }

  /** Returns a router whose providers are asked over HTTP. */
  public RoutingClient router(Endpoint endpoint) {
    return router(endpoint, this);
  }

  public RoutingClient router(Endpoint endpoint, ProviderFactory providers) {
    return new RoutingClient(named(endpoint.without("/routing/v1")), providers, namedProbes);
  }

  /**
   * Returns a provider for each usable HTTP address. Each counts as a peer of its own, since HTTP
   * cannot prove that an address belongs to the record's peer ID.
   */
  @Override
  public List<Provider> providersFor(PeerRecord record, Trust trust) {
    if (!record.maySpeak("transport-ipfs-gateway-http")
        || peers.bans().ofPeer(record.id()).isPresent()) {
      return List.of();
    }
    return record.addresses().stream()
        .flatMap(address -> endpointOf(address).stream())
        .filter(endpoint -> web.mayTry(endpoint, trust))
        .limit(limits.maxAddresses())
        .map(endpoint -> learn(endpoint, trust))
        .toList();
  }

  @Override
  public boolean speaksTo(PeerRecord record) {
    return record.maySpeak("transport-ipfs-gateway-http");
  }

  private Provider learn(Endpoint endpoint, Trust trust) {
    Peer peer = peers.peer(endpoint.toString());
    return Objects.requireNonNull(
        learned
            .asMap()
            .compute(
                trust + " " + endpoint,
                (key, known) ->
                    known != null && known.peer().equals(peer)
                        ? known
                        : new HttpGateway(
                            new RemoteServer(web, endpoint, trust, peer),
                            limits.maxBlockSize(),
                            limits.probe(),
                            learnedProbes)));
  }

  private RemoteServer named(Endpoint endpoint) {
    web.prepare();
    return new RemoteServer(web, endpoint, Trust.NAMED, peers.reserve(endpoint.toString()));
  }

  private static CircuitBreaker.Scheduler newScheduler() {
    return new CircuitBreaker.Scheduler(
        Clock.SYSTEM, DaemonThreads.pool("gangway-probe", MAX_PROBES));
  }

  private static Optional<Endpoint> endpointOf(String address) {
    try {
      return address.startsWith("/")
          ? Multiaddr.parse(address).toUrl().map(url -> Endpoint.parse(url.toString()))
          : Optional.of(address).filter(url -> url.length() <= 1024).map(Endpoint::parse);
    } catch (IllegalArgumentException notHttp) {
      return Optional.empty();
    }
  }
}
