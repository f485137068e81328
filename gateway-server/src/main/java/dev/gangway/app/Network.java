package dev.gangway.app;

import dev.gangway.config.P2pSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.text.Urls;
import dev.gangway.limits.Throttle;
import dev.gangway.names.DnsClient;
import dev.gangway.names.DnsServer;
import dev.gangway.names.TxtSource;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.AddressResolver;
import dev.gangway.peers.PeerBook;
import dev.gangway.remote.HttpSources;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The sources that the settings name, or else the public ones, and those that are added later. */
public final class Network {
  private static final DnsServer ETH = new DnsServer("https://dns.eth.limo/dns-query");

  /** What a source is for. */
  public enum Role {
    UPSTREAM,
    ROUTER,
    PEER;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final Sources sources = new Sources();
  private final Throttle download = new Throttle();
  private final PeerBook peers;
  private final boolean fetches;
  private final Optional<DnsClient> dns;
  private final Web web;
  private final HttpSources http;

  private final P2pNode p2p;
  private final ProviderFactory providers;

  /**
   * Only peers that are named are dialled before they are needed. {@code persistent} keeps libp2p's
   * state in the data directory.
   */
  Network(
      Settings settings, PeerBook peers, boolean fetches, boolean persistent, Closer resources) {
    this.peers = peers;
    this.fetches = fetches;
    this.dns =
        settings.get(Schema.OFFLINE)
            ? Optional.empty()
            : Optional.of(
                new DnsClient(
                    settings.find(Schema.DNS).orElse(DnsServer.SYSTEM), dnsBySuffix(settings)));
    this.web =
        resources.add(new Web(webSettings(settings, dns).download(download).build(), peers.bans()));
    this.http =
        new HttpSources(
            web,
            peers,
            new HttpSources.Limits(
                settings.get(SourceSchema.MAX_BLOCK),
                settings.get(SourceSchema.MAX_PEER_ADDRESSES),
                settings.get(SourceSchema.PROBE)));
    AddressResolver locator =
        new AddressResolver(
            web.guard(),
            dns.isPresent() ? dns.get() : TxtSource.OFFLINE,
            settings.find(SourceSchema.PROXY).isPresent());
    this.p2p =
        resources.add(
            new P2pNode(
                P2pWiring.of(settings, fetches, persistent, agent(settings)),
                locator,
                peers,
                download,
                sources,
                http));
    this.providers = settings.get(P2pSchema.P2P) ? http.and(p2p) : http;
    if (fetches) {
      enlistHttp(settings);
      enlistP2p(settings);
    }
  }

  private void enlistP2p(Settings settings) {
    if (usesDefaults(settings)
        && settings.get(P2pSchema.P2P)
        && !settings.all(P2pSchema.DEFAULT_BOOTSTRAP).isEmpty()) {
      p2p.enlist();
    }
    if (!settings.all(P2pSchema.BOOTSTRAP).isEmpty()) {
      p2p.enlist();
      p2p.join();
    }
    PeerAddress.merge(settings.all(P2pSchema.PEER)).forEach(p2p::addPermanent);
  }

  private void enlistHttp(Settings settings) {
    boolean defaults = usesDefaults(settings);
    settings.all(SourceSchema.UPSTREAM).forEach(url -> sources.upstream(http.gateway(url)));
    settings
        .all(defaults ? SourceSchema.DEFAULT_ROUTER : SourceSchema.ROUTER)
        .forEach(url -> sources.router(http.router(url, providers)));
    if (defaults) {
      settings
          .all(SourceSchema.DEFAULT_UPSTREAM)
          .forEach(url -> sources.lastResort(http.gateway(url)));
    }
  }

  public Sources sources() {
    return sources;
  }

  public PeerBook peers() {
    return peers;
  }

  public Throttle download() {
    return download;
  }

  /** Whether blocks are fetched at all. */
  public boolean fetches() {
    return fetches;
  }

  /**
   * Adds a source, and returns its ID. Throws {@link IllegalArgumentException} for a bad address.
   */
  public String add(Role role, String address) {
    return switch (role) {
      case UPSTREAM -> enlist(http.gateway(Endpoint.parse(address)), sources::upstream);
      case ROUTER -> enlist(http.router(Endpoint.parse(address), providers), sources::router);
      case PEER -> {
        PeerAddress peer = PeerAddress.parse(address);
        p2p.addPermanent(peer);
        yield peer.id().toString();
      }
    };
  }

  /** Stops using a source, or hangs up on a peer. */
  public void remove(String id) {
    sources.remove(id);
    PeerId.tryParse(id).ifPresent(p2p::remove);
  }

  public P2pNode p2p() {
    return p2p;
  }

  private static String agent(Settings settings) {
    return settings.find(SourceSchema.USER_AGENT).orElse("gangway/" + Version.NUMBER);
  }

  /** Returns a way to ask a known peer. */
  public Optional<Source> reach(String id) {
    return sources.all().stream()
        .filter(source -> source.peer().id().equals(id))
        .findFirst()
        .or(
            () ->
                peers
                    .find(id)
                    .filter(peer -> fetches)
                    .flatMap(
                        peer ->
                            Urls.isHttp(id)
                                ? Optional.of(http.provider(Endpoint.parse(id)))
                                : PeerId.tryParse(id).map(p2p::reach)));
  }

  Optional<DnsClient> dns() {
    return dns;
  }

  Web web() {
    return web;
  }

  private static <S extends Source> String enlist(S source, Consumer<S> list) {
    list.accept(source);
    return source.peer().id();
  }

  static boolean usesDefaults(Settings settings) {
    return Stream.of(
            SourceSchema.UPSTREAM, SourceSchema.ROUTER, P2pSchema.PEER, P2pSchema.BOOTSTRAP)
        .allMatch(setting -> settings.all(setting).isEmpty());
  }

  static Map<String, DnsServer> dnsBySuffix(Settings settings) {
    Map<String, DnsServer> servers =
        new HashMap<>(
            settings.find(Schema.DNS).isEmpty() && usesDefaults(settings)
                ? Map.of("eth", ETH)
                : Map.of());
    settings.all(Schema.DNS_FOR).forEach(entry -> servers.put(entry.getKey(), entry.getValue()));
    return servers;
  }

  private static WebSettings.Builder webSettings(Settings settings, Optional<DnsClient> dns) {
    WebSettings.Builder web =
        WebSettings.builder()
            .dialTimeout(settings.get(SourceSchema.DIAL_TIMEOUT))
            .headerTimeout(settings.get(SourceSchema.HEADER_TIMEOUT))
            .idleTimeout(settings.get(SourceSchema.SOURCE_IDLE_TIMEOUT))
            .maxIdleConnections(settings.get(SourceSchema.MAX_IDLE_CONNECTIONS))
            .http2(settings.get(SourceSchema.HTTP2))
            .allowPrivate(settings.get(SourceSchema.ALLOW_PRIVATE))
            .userAgent(agent(settings));
    dns.ifPresent(web::addresses);
    settings.find(SourceSchema.PROXY).ifPresent(web::proxy);
    settings.all(SourceSchema.ALLOW_HOST).forEach(web::allowHost);
    settings.all(SourceSchema.DENY_HOST).forEach(web::denyHost);
    return web;
  }
}
