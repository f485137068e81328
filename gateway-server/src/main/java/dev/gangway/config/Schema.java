package dev.gangway.config;

import static dev.gangway.config.Setting.many;
import static dev.gangway.config.Setting.one;
import static dev.gangway.config.Setting.toggle;

import dev.gangway.host.HostSettings;
import dev.gangway.names.DnsServer;
import dev.gangway.net.Subnet;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.unixfs.Profile;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * The general settings, and the lists of the settings that each command takes. Where a builder such
 * as {@link GatewayConfig.Builder} validates a value, the setting's parser calls that builder, so
 * that the rule exists only once.
 */
public final class Schema {
  public static final Setting<Path> DATA =
      one(
          "data",
          "DIR",
          "",
          Values::path,
          "The store's directory. Default: the user's data directory, such as"
              + " ~/.local/share/gangway.");

  public static final Setting<Profile> PROFILE =
      one(
          "profile",
          "P",
          "unixfs-v1-2025",
          Values::profile,
          "How to encode: unixfs-v1-2025, or unixfs-v0-2015 for a Qm... CID.");
  public static final Setting<Boolean> HIDDEN =
      toggle("hidden", false, "Include files and folders whose names start with a dot.");
  public static final Setting<Integer> MAX_IMPORT_BLOCK =
      one(
          "max-import-block",
          "SIZE",
          "8 MiB",
          text -> Values.sizeUpTo(text, 32 << 20),
          "The largest block that a CAR may hold.");

  public static final Setting<InetSocketAddress> LISTEN =
      one(
          "listen",
          "HOST:PORT",
          "127.0.0.1:8080",
          Values::address,
          "Where to listen. Port 0 takes any free one.");
  public static final Setting<Boolean> OFFLINE =
      toggle("offline", false, "Make no outbound connection or DNS query of any kind.");

  public static final Setting<String> SUBDOMAIN_HOST =
      many(
          "subdomain-host",
          "HOST",
          List.of(),
          checked(
              Function.identity(),
              (config, host) -> config.host(host, HostSettings.DEFAULTS.withSubdomains(true))),
          "A host that gives each site its own origin, <cid>.ipfs.HOST. localhost is one already.");
  public static final Setting<Boolean> DNSLINK =
      toggle("dnslink", true, "Serve a host's DNSLink site to requests for that host.");
  public static final Setting<Boolean> INLINE_DNSLINK =
      toggle(
          "inline-dnslink", true, "Write a domain as one label in a subdomain, even without TLS.");
  public static final Setting<Boolean> TRUSTLESS_ONLY =
      toggle(
          "trustless-only",
          false,
          "Serve only what clients can verify: blocks, CARs and IPNS records.");
  public static final Setting<Subnet> TRUSTED_PROXY =
      many(
          "trusted-proxy",
          "SUBNET",
          List.of("127.0.0.0/8", "::1"),
          Subnet::parse,
          "Proxies whose X-Forwarded- headers count.");

  public static final Setting<DnsServer> DNS =
      one(
          "dns",
          "HOST:PORT|URL",
          "",
          DnsServer::new,
          "A DNS server or DNS-over-HTTPS endpoint, in place of the system's and the built-in one"
              + " for .eth.");
  public static final Setting<Map.Entry<String, DnsServer>> DNS_FOR =
      many(
          "dns-for",
          "TLD=SERVER",
          List.of(),
          Values::dnsFor,
          "The DNS server or endpoint for one TLD or domain.");
  public static final Setting<Map.Entry<IpnsName, ContentPath>> STATIC_NAME =
      many(
          "static-name",
          "NAME:PATH",
          List.of(),
          Values::staticName,
          "Point a name at a path, with no look-up. IPFS_NS_MAP adds more.");
  public static final Setting<Duration> MAX_NAME_TTL =
      one(
          "max-name-ttl",
          "TIME",
          "",
          Values::duration,
          "The longest that a name is cached, whatever its TTL.");

  public static final Setting<Boolean> CONVERT_CODECS =
      toggle(
          "convert-codecs",
          false,
          "Convert a block to the codec asked for, rather than answer 406.");
  public static final Setting<Boolean> HTML_ERRORS =
      toggle("html-errors", true, "Give browsers errors as HTML pages, rather than as text.");
  public static final Setting<String> CORS_ORIGIN =
      many(
          "cors-origin",
          "ORIGIN",
          List.of("*"),
          checked(Function.identity(), (config, origin) -> config.corsOrigins(List.of(origin))),
          "An origin whose scripts may read responses.");
  public static final Setting<Map.Entry<String, String>> HEADER =
      many(
          "header",
          "'NAME: VALUE'",
          List.of(),
          checked(
              text -> Values.pair(text, ':', "Name: value"),
              (config, header) -> config.header(header.getKey(), header.getValue())),
          "A header to add to every response.");
  public static final Setting<Map.Entry<String, String>> MENU =
      many(
          "menu",
          "TITLE=URL",
          List.of(),
          checked(
              text -> Values.pair(text, '=', "Title=URL"),
              (config, link) -> config.menuLink(link.getKey(), link.getValue())),
          "A link for the top of generated pages.");

  public static final Setting<Integer> MAX_REQUESTS =
      one(
          "max-requests",
          "N",
          "4096",
          checked(Values::count, GatewayConfig.Builder::maxRequests),
          "Requests in flight, past which the answer is 429.");
  public static final Setting<Duration> STALL_TIMEOUT =
      one(
          "stall-timeout",
          "TIME",
          "30s",
          checked(Values::duration, GatewayConfig.Builder::stallTimeout),
          "How long to wait for content's first byte, or its next.");
  public static final Setting<Duration> REQUEST_TIMEOUT =
      one(
          "request-timeout",
          "TIME",
          "1h",
          checked(Values::duration, GatewayConfig.Builder::requestTimeout),
          "How long a whole request may take.");

  private static final List<Setting<?>> GATEWAY =
      List.of(
          LISTEN,
          SUBDOMAIN_HOST,
          DNSLINK,
          INLINE_DNSLINK,
          TRUSTLESS_ONLY,
          TRUSTED_PROXY,
          CONVERT_CODECS,
          HTML_ERRORS,
          CORS_ORIGIN,
          HEADER,
          MENU,
          MAX_REQUESTS,
          REQUEST_TIMEOUT,
          SourceSchema.CACHE_SIZE);

  /** The settings for finding and fetching content, which {@code get} and {@code pin} take too. */
  public static final List<Setting<?>> FETCH =
      Setting.join(
          List.of(OFFLINE),
          SourceSchema.ALL,
          P2pSchema.FETCH,
          List.of(STALL_TIMEOUT, DNS, DNS_FOR, STATIC_NAME, MAX_NAME_TTL));

  public static final List<Setting<?>> SERVE =
      Setting.join(
          GATEWAY,
          FETCH,
          P2pSchema.SERVE,
          PublishSchema.ALL,
          SiteSchema.ALL,
          AcmeSchema.ALL,
          SharedSchema.ALL,
          PolicySchema.ALL,
          LimitSchema.ALL,
          OperationSchema.ALL);

  public static final List<Setting<?>> ALL =
      Setting.join(List.of(DATA), SERVE, List.of(PROFILE, HIDDEN, MAX_IMPORT_BLOCK));

  static final Setting<String> PATHS =
      many(
          "paths",
          "PREFIX",
          HostSettings.DEFAULTS.paths(),
          prefix -> HostSettings.DEFAULTS.withPaths(List.of(prefix)).paths().get(0),
          "");
  static final Setting<Boolean> SUBDOMAINS = toggle("subdomains", false, "");

  static final Setting<String> SUBDOMAIN_BASE =
      one(
          "subdomain-base",
          "DOMAIN",
          "",
          base -> HostSettings.DEFAULTS.withSubdomainBase(base).subdomainBase().orElseThrow(),
          "");

  /** The keys of a {@code [hosts."NAME"]} table. */
  static final List<Setting<?>> PER_HOST =
      List.of(
          PATHS,
          SUBDOMAINS,
          SUBDOMAIN_BASE,
          DNSLINK,
          INLINE_DNSLINK,
          TRUSTLESS_ONLY,
          SiteSchema.STATIC_SITE);

  private Schema() {}

  private static <T> Function<String, T> checked(
      Function<String, T> parser, BiConsumer<GatewayConfig.Builder, T> setter) {
    return Setting.checked(parser, value -> setter.accept(GatewayConfig.builder(), value));
  }
}
