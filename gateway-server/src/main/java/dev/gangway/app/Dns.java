package dev.gangway.app;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.dns.DnsOverHttps;
import dev.gangway.dns.ProxiedDns;
import dev.gangway.names.AddressSource;
import dev.gangway.names.DnsClient;
import dev.gangway.names.DnsServer;
import dev.gangway.names.DnsTransport;
import dev.gangway.peers.Bans;
import dev.gangway.web.Web;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * The program's DNS clients.
 *
 * @param names resolves DNSLinks and DNS multiaddrs, through the proxy if there is one
 * @param hosts resolves the hosts that are dialled. With a proxy, only the proxy's own host is
 *     resolved here.
 */
record Dns(DnsClient names, AddressSource hosts) {
  private static final DnsServer ETH = new DnsServer("https://dns.eth.limo/dns-query");

  /**
   * The default DNS server behind a proxy. The system's server usually has a private address, which
   * a proxy such as Tor cannot reach.
   */
  private static final DnsServer BEHIND_PROXY =
      new DnsServer("https://cloudflare-dns.com/dns-query");

  private static final Duration HTTPS_TIMEOUT = Duration.ofSeconds(5);

  /** Builds the clients, and makes no connection yet. */
  static Dns open(Settings settings, Bans bans, Closer resources) {
    DnsServer general = general(settings);
    Optional<URI> proxy = settings.find(SourceSchema.PROXY);
    // A DNS-over-HTTPS server cannot be asked for its own address, so plain DNS resolves it.
    DnsClient bootstrap =
        new DnsClient(general.isOverHttp() ? DnsServer.SYSTEM : general, Map.of());
    DnsTransport https =
        new DnsOverHttps(
            resources.add(
                new Web(
                    PartSettings.web(settings)
                        .headerTimeout(HTTPS_TIMEOUT)
                        .addresses(bootstrap)
                        .build(),
                    bans)));
    DnsTransport plain =
        proxy.isPresent() ? resources.add(new ProxiedDns(proxy.get())) : DnsTransport.DIRECT;
    DnsClient names =
        new DnsClient(
            general,
            bySuffix(settings),
            (server, query, timeout) ->
                (server.getScheme().equals("dns") ? plain : https)
                    .exchange(server, query, timeout));
    return new Dns(names, proxy.isPresent() ? bootstrap : names);
  }

  static DnsServer general(Settings settings) {
    return settings
        .find(Schema.DNS)
        .orElse(
            settings.find(SourceSchema.PROXY).isPresent()
                    && PartSettings.usesPublicDefaults(settings)
                ? BEHIND_PROXY
                : DnsServer.SYSTEM);
  }

  static Map<String, DnsServer> bySuffix(Settings settings) {
    Map<String, DnsServer> servers =
        new HashMap<>(
            settings.find(Schema.DNS).isEmpty() && PartSettings.usesPublicDefaults(settings)
                ? Map.of("eth", ETH)
                : Map.of());
    settings.all(Schema.DNS_FOR).forEach(entry -> servers.put(entry.getKey(), entry.getValue()));
    return servers;
  }
}
