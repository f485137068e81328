package dev.gangway.app;

import dev.gangway.config.LimitSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SiteSchema;
import dev.gangway.config.SourceSchema;
import dev.gangway.internal.text.Urls;
import dev.gangway.limits.ClientLimits;
import dev.gangway.listener.ConnectionLimits;
import dev.gangway.names.NameResolver;
import dev.gangway.p2p.P2pSettings;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.policy.ListWatcher;
import dev.gangway.publish.Keys;
import dev.gangway.remote.HttpSources;
import dev.gangway.server.AccessLogFormat;
import dev.gangway.server.ClientDisconnects;
import dev.gangway.server.NativeEncoders;
import dev.gangway.servlet.ContentEncoder;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.ResponseLimits;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** Translates the program's settings into each part's own. Nothing is started here. */
final class PartSettings {
  /** Gateways and routers built on boxo search for 30 s before they give up. */
  private static final Duration USUAL_SEARCH = Duration.ofSeconds(35);

  private static final Duration LONGEST_SEARCH = Duration.ofHours(12);
  private static final Duration HANDSHAKE_TIMEOUT = Duration.ofSeconds(10);

  private PartSettings() {}

  /** Naming any source turns all the public defaults off. */
  static boolean usesPublicDefaults(Settings settings) {
    return Stream.of(
            SourceSchema.UPSTREAM, SourceSchema.ROUTER, P2pSchema.PEER, P2pSchema.BOOTSTRAP)
        .allMatch(setting -> settings.all(setting).isEmpty());
  }

  /**
   * Whether the settings let this gateway join a DHT: by a seed peer, by mDNS, or as a DHT server.
   */
  static boolean usesDht(Settings settings) {
    return settings.get(P2pSchema.P2P)
        && !settings.get(Schema.OFFLINE)
        && (settings.get(P2pSchema.MDNS)
            || settings.get(P2pSchema.DHT_SERVER)
            || !seeds(settings, false).isEmpty());
  }

  static boolean fetches(Settings settings) {
    return !settings.get(PolicySchema.ONLY_IMPORTED) && !settings.get(Schema.OFFLINE);
  }

  /**
   * Whether both settings lead to the public network or neither does, and libp2p would start from
   * the same peers.
   */
  static boolean joinSameNetwork(Settings one, Settings other) {
    return one.get(Schema.OFFLINE)
        || (usesPublicDefaults(one) == usesPublicDefaults(other)
            && seeds(one, fetches(one)).equals(seeds(other, fetches(other))));
  }

  /**
   * Returns the peers through which to join the DHT. A gateway that fetches nothing keeps no
   * permanent connections, so it uses its {@code --peer} entries as seeds, and can still announce
   * through them.
   */
  private static List<PeerAddress> seeds(Settings settings, boolean fetches) {
    return PeerAddress.merge(
        Stream.concat(
                settings
                    .all(
                        usesPublicDefaults(settings)
                            ? P2pSchema.DEFAULT_BOOTSTRAP
                            : P2pSchema.BOOTSTRAP)
                    .stream(),
                fetches ? Stream.empty() : settings.all(P2pSchema.PEER).stream())
            .toList());
  }

  static GatewayConfig.Builder servlet(Settings settings) {
    GatewayConfig.Builder config =
        GatewayConfig.builder()
            .hangUps(ClientDisconnects::hasLeft)
            .discardUnsent(ClientDisconnects::discardUnsent)
            .asynchronousFiles(ClientDisconnects::cutOff)
            .asynchronousSearches()
            .queueRequests()
            .serverTiming(settings.get(OperationSchema.SERVER_TIMING))
            .responseLimits(
                new ResponseLimits(
                    zeroForNoLimit(settings.get(LimitSchema.MAX_RESPONSE_SIZE)),
                    zeroForNoLimit(settings.get(LimitSchema.MAX_RANGE_FILE_SIZE)),
                    settings.get(LimitSchema.MIN_CLIENT_RATE)))
            .hostDefaults(settings.hostDefaults())
            .trustedProxies(settings.all(Schema.TRUSTED_PROXY))
            .corsOrigins(settings.all(Schema.CORS_ORIGIN))
            .convertCodecs(settings.get(Schema.CONVERT_CODECS))
            .htmlErrors(settings.get(Schema.HTML_ERRORS))
            .siteHeaders(settings.get(SiteSchema.HEADERS))
            .followSymlinks(settings.get(SiteSchema.FOLLOW_SYMLINKS))
            .maxRequests(settings.get(Schema.MAX_REQUESTS))
            .stallTimeout(settings.get(Schema.STALL_TIMEOUT))
            .requestTimeout(settings.get(Schema.REQUEST_TIMEOUT));
    if (settings.get(Schema.OFFLINE)) {
      config.notFoundAdvice(
          "This gateway is offline, and serves only what it has stored. To fetch from the IPFS"
              + " network, start it as \"gangway serve\", without --offline. To store a CAR, use"
              + " \"gangway import\".");
    }

    settings.hosts().forEach(config::host);
    settings.all(SiteSchema.ALLOW_HEADER).forEach(config::allowSiteHeader);
    settings
        .all(Schema.HEADER)
        .forEach(header -> config.header(header.getKey(), header.getValue()));
    settings.all(Schema.MENU).forEach(link -> config.menuLink(link.getKey(), link.getValue()));
    return config;
  }

  /**
   * As {@link #servlet}, plus the encoders for {@code --compress}. It is a separate method because
   * their native libraries are slow to load.
   */
  static GatewayConfig.Builder compressingServlet(Settings settings) {
    GatewayConfig.Builder config = servlet(settings);
    if (settings.get(SiteSchema.COMPRESS)) {
      config.compress(ContentEncoder.GZIP);
      NativeEncoders.available().forEach(config::compress);
    }
    return config;
  }

  static ConnectionLimits connectionLimits(Settings settings) {
    return ConnectionLimits.of(
        settings.find(LimitSchema.MAX_CONNECTIONS),
        settings.find(LimitSchema.CLIENT_CONNECTIONS),
        settings.get(LimitSchema.IDLE_TIMEOUT),
        settings.all(Schema.TRUSTED_PROXY));
  }

  static AccessLogFormat accessLogFormat(Settings settings) {
    return AccessLogFormat.valueOf(
        settings.get(OperationSchema.ACCESS_LOG_FORMAT).toUpperCase(Locale.ROOT).replace('-', '_'));
  }

  static ClientLimits clientLimits(Settings settings) {
    return new ClientLimits(
        settings.get(LimitSchema.CLIENT_RATE),
        settings.find(LimitSchema.CLIENT_BURST).orElse(0),
        settings.get(LimitSchema.CLIENT_REQUESTS),
        settings.get(LimitSchema.CLIENT_BANDWIDTH),
        settings.get(LimitSchema.CLIENT_BAN));
  }

  static ListWatcher.Builder lists(Settings settings, Web web) {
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
            URI.create(place), web, DataDirectory.of(settings).path(DataDirectory.Entry.DENYLISTS));
      } else {
        lists.deny(Path.of(place));
      }
    }
    settings.all(PolicySchema.ALLOWLIST).forEach(lists::allow);
    return lists.denyIfPresent(DataDirectory.of(settings).path(DataDirectory.Entry.BLOCKLIST));
  }

  static NameResolver.Builder names(Settings settings) {
    NameResolver.Builder names = NameResolver.builder();
    settings
        .all(Schema.STATIC_NAME)
        .forEach(name -> names.staticName(name.getKey(), name.getValue()));
    settings.find(Schema.MAX_NAME_TTL).ifPresent(names::maxTtl);
    return names;
  }

  /**
   * Returns the HTTP client's settings. A source may be silent while it searches for content, so by
   * default it is waited for at least as long as {@code stall-timeout}.
   */
  static WebSettings.Builder web(Settings settings) {
    Duration search =
        Collections.min(
            List.of(
                LONGEST_SEARCH,
                Collections.max(List.of(USUAL_SEARCH, settings.get(Schema.STALL_TIMEOUT)))));
    WebSettings.Builder web =
        WebSettings.builder()
            .dialTimeout(settings.get(SourceSchema.DIAL_TIMEOUT))
            .headerTimeout(settings.find(SourceSchema.HEADER_TIMEOUT).orElse(search))
            .idleTimeout(settings.find(SourceSchema.SOURCE_IDLE_TIMEOUT).orElse(search))
            .maxIdleConnections(settings.get(SourceSchema.MAX_IDLE_CONNECTIONS))
            .http2(settings.get(SourceSchema.HTTP2))
            .allowPrivate(settings.get(SourceSchema.ALLOW_PRIVATE))
            .userAgent(userAgent(settings));
    settings.find(SourceSchema.PROXY).ifPresent(web::proxy);
    settings.all(SourceSchema.ALLOW_HOST).forEach(web::allowHost);
    settings.all(SourceSchema.DENY_HOST).forEach(web::denyHost);
    return web;
  }

  static HttpSources.Limits sourceLimits(Settings settings) {
    return new HttpSources.Limits(
        settings.get(SourceSchema.MAX_BLOCK),
        settings.get(SourceSchema.MAX_PEER_ADDRESSES),
        settings.get(SourceSchema.PROBE));
  }

  /**
   * Returns libp2p's settings. Peers that were met through the public defaults are remembered in a
   * separate file, so that they are not dialled once the operator names a source.
   */
  static P2pSettings p2p(Settings settings, boolean fetches, boolean persistent) {
    boolean defaults = usesPublicDefaults(settings);
    return new P2pSettings(
        Optional.of(new Keys(settings.get(Schema.DATA))).filter(keys -> persistent),
        Optional.of(
                DataDirectory.of(settings)
                    .path(
                        defaults ? DataDirectory.Entry.P2P_PUBLIC : DataDirectory.Entry.P2P_NAMED))
            .filter(file -> persistent),
        settings.get(Schema.OFFLINE) ? List.of() : seeds(settings, fetches),
        new TransportOptions(
            TransportOptions.SECURITIES,
            settings.get(SourceSchema.DIAL_TIMEOUT),
            settings.find(SourceSchema.HEADER_TIMEOUT).orElse(HANDSHAKE_TIMEOUT),
            settings.find(SourceSchema.PROXY)),
        swarmLimits(settings),
        userAgent(settings),
        settings.get(SourceSchema.MAX_BLOCK),
        new P2pSettings.Presence(
            settings.all(P2pSchema.ANNOUNCE),
            settings.get(P2pSchema.PORT_MAPPING),
            settings.get(P2pSchema.MDNS),
            settings.get(P2pSchema.DHT_SERVER)));
  }

  private static SwarmLimits swarmLimits(Settings settings) {
    return new SwarmLimits(
        settings.get(P2pSchema.LOW),
        settings.get(P2pSchema.HIGH),
        settings.get(P2pSchema.GRACE),
        settings.get(P2pSchema.QUIET),
        settings.get(P2pSchema.OUTBOUND),
        settings.get(P2pSchema.PER_SUBNET),
        settings.get(SourceSchema.MAX_PEER_ADDRESSES),
        settings.get(P2pSchema.ONLY_PEERS));
  }

  private static String userAgent(Settings settings) {
    return settings.find(SourceSchema.USER_AGENT).orElse("gangway/" + Version.NUMBER);
  }

  private static long zeroForNoLimit(long size) {
    return size == 0 ? Long.MAX_VALUE : size;
  }
}
