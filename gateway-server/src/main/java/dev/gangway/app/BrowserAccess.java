package dev.gangway.app;

import dev.gangway.config.AcmeSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Settings;
import dev.gangway.config.SiteSchema;
import dev.gangway.host.HostSettings;
import dev.gangway.p2p.nat.WebAddress;
import dev.gangway.server.GatewayServer;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Chooses the domain under which browsers can fetch blocks from this server. They dial only HTTPS
 * and secure WebSockets.
 */
record BrowserAccess(Settings settings, Tls tls, GatewayServer server) {

  /**
   * Returns the domains that have a certificate ordered for them, and can serve blocks. A site's
   * domain comes first, as the gateway's own name may send a client on to a subdomain.
   */
  static List<String> domainsOf(Settings settings) {
    Map<String, HostSettings> hosts = settings.hosts();
    return AcmeSchema.names(settings).stream()
        .filter(
            name ->
                !name.startsWith("*")
                    && !settings.find(PublishSchema.API_HOST).equals(Optional.of(name)))
        .filter(name -> hosts.getOrDefault(name, settings.hostDefaults()).paths().contains("/ipfs"))
        .sorted(Comparator.comparing(hosts::containsKey))
        .toList();
  }

  /** Whether the server gives out its HTTPS address, and so must serve blocks there. */
  static boolean servesBlocks(Settings settings) {
    return settings.get(SiteSchema.STATIC_SITES)
        && !settings.all(P2pSchema.LISTEN).isEmpty()
        && !settings.get(PublishSchema.ANNOUNCE).equals("none");
  }

  /**
   * A domain is given even before its certificate is there, since the records that name it stay in
   * the DHT for a day.
   */
  Supplier<Optional<WebAddress>> address() {
    List<String> domains = domainsOf(settings);
    boolean servesBlocks = servesBlocks(settings);
    return () ->
        domains.stream()
            .filter(tls::hasCertificate)
            .findFirst()
            .or(() -> domains.stream().findFirst())
            .map(domain -> new WebAddress(domain, httpsPort().filter(port -> servesBlocks)));
  }

  private Optional<Integer> httpsPort() {
    return AcmeSchema.httpsAddress(settings)
        .map(InetSocketAddress::getPort)
        .filter(port -> port != 0)
        .or(() -> server.httpsUrl().map(url -> URI.create(url).getPort()));
  }
}
