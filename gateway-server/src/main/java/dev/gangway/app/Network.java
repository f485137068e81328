package dev.gangway.app;

import dev.gangway.config.P2pSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.Sources;
import dev.gangway.limits.Throttle;
import dev.gangway.names.DnsClient;
import dev.gangway.names.TxtSource;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.P2pSettings;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.AddressResolver;
import dev.gangway.peers.PeerBook;
import dev.gangway.remote.HttpSources;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.remote.RoutingClient;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.util.List;
import java.util.Optional;

/**
 * The clients for DNS, HTTP and libp2p, and the sources that use them: those that the settings
 * name, or else the public ones.
 *
 * @param fetches whether blocks are fetched at all
 * @param providers turns a router's record of a peer into HTTP or Bitswap providers
 * @param routers the routers that the settings name, or else the public ones. Fetching and
 *     publishing share these clients, so both skip a router that is failing.
 */
record Network(
    boolean fetches,
    Sources sources,
    Optional<DnsClient> dns,
    Web web,
    HttpSources http,
    P2pNode p2p,
    ProviderFactory providers,
    List<RoutingClient> routers) {

  /** The clients that are made anew when the settings change. The libp2p node outlasts them. */
  record Clients(
      Sources sources,
      Throttle download,
      Optional<DnsClient> dns,
      Web web,
      HttpSources http,
      AddressResolver resolver) {
    static Clients open(Settings settings, PeerBook peers, Throttle download, Closer resources) {
      Optional<Dns> clients =
          settings.get(Schema.OFFLINE)
              ? Optional.empty()
              : Optional.of(Dns.open(settings, peers.bans(), resources));
      Optional<DnsClient> dns = clients.map(Dns::names);
      WebSettings.Builder webSettings = PartSettings.web(settings).download(download);
      clients.map(Dns::hosts).ifPresent(webSettings::addresses);
      Web web = resources.add(new Web(webSettings.build(), peers.bans()));
      return new Clients(
          new Sources(),
          download,
          dns,
          web,
          new HttpSources(web, peers, PartSettings.sourceLimits(settings)),
          new AddressResolver(
              web.guard(),
              dns.isPresent() ? dns.get() : TxtSource.OFFLINE,
              settings.find(SourceSchema.PROXY).isPresent()));
    }

    P2pNode newNode(P2pSettings settings, PeerBook peers) {
      return new P2pNode(settings, resolver, peers, download, sources, http);
    }
  }

  /** Opens a network for one command, with a temporary peer ID. */
  static Network open(Settings settings, PeerBook peers, boolean fetches, Closer resources) {
    Clients clients = Clients.open(settings, peers, new Throttle(), resources);
    return of(
        settings,
        fetches,
        clients,
        resources.add(clients.newNode(PartSettings.p2p(settings, fetches, false), peers)));
  }

  static Network of(Settings settings, boolean fetches, Clients clients, P2pNode p2p) {
    HttpSources http = clients.http();
    ProviderFactory providers = settings.get(P2pSchema.P2P) ? http.and(p2p.providers()) : http;
    Network network =
        new Network(
            fetches,
            clients.sources(),
            clients.dns(),
            clients.web(),
            http,
            p2p,
            providers,
            routerUrls(settings).stream().map(url -> http.router(url, providers)).toList());
    if (fetches) {
      network.addHttpSources(settings);
    }
    return network;
  }

  /** Returns this network with further providers, which are asked as upstreams are. */
  Network with(List<Provider> more) {
    return new Network(fetches, sources.with(more), dns, web, http, p2p, providers, routers);
  }

  private static List<Endpoint> routerUrls(Settings settings) {
    return settings.get(Schema.OFFLINE)
        ? List.of()
        : settings.all(
            PartSettings.usesPublicDefaults(settings)
                ? SourceSchema.DEFAULT_ROUTER
                : SourceSchema.ROUTER);
  }

  private void addHttpSources(Settings settings) {
    boolean defaults = PartSettings.usesPublicDefaults(settings);
    settings.all(SourceSchema.UPSTREAM).forEach(url -> sources.upstream(http.gateway(url)));
    routers.forEach(sources::router);
    if (defaults) {
      sources.routersMayBeGone();
      settings
          .all(SourceSchema.DEFAULT_UPSTREAM)
          .forEach(url -> sources.lastResort(http.gateway(url)));
    }
  }

  /**
   * Makes libp2p a source, and dials the peers that are named. Call it after libp2p has begun to
   * listen, since QUIC dials from the listening socket.
   */
  void addP2pSources(Settings settings) {
    if (!fetches) {
      return;
    }
    if (PartSettings.usesPublicDefaults(settings)
        && settings.get(P2pSchema.P2P)
        && !settings.all(P2pSchema.DEFAULT_BOOTSTRAP).isEmpty()) {
      p2p.registerSources();
    }
    if (!settings.all(P2pSchema.BOOTSTRAP).isEmpty()) {
      p2p.registerSources();
      p2p.join();
    }
    PeerAddress.merge(settings.all(P2pSchema.PEER)).forEach(p2p::addPermanent);
  }
}
