package dev.gangway.app;

import static java.util.Objects.requireNonNull;

import dev.gangway.acme.Certificates;
import dev.gangway.config.AcmeSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.host.HostSettings;
import dev.gangway.names.TxtSource;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.server.GatewayServer;
import dev.gangway.servlet.SiteCheck;
import dev.gangway.sites.Domains;
import dev.gangway.sites.SiteOrigins;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Instant;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Builds the {@link Sites} of a server or of a command from the settings. */
public final class SiteParts {
  private SiteParts() {}

  /**
   * With {@code staticSites}, content is checked as a static site's whatever the settings say. Of
   * the denylists, only the operator's own takedowns are read, since another may be large or
   * remote.
   */
  public static Sites ofCommand(Settings settings, BlockStore store, boolean staticSites)
      throws IOException {
    Policy takedowns = new Policy();
    ListWatcher.builder()
        .denyIfPresent(DataDirectory.of(settings).path(DataDirectory.Entry.BLOCKLIST))
        .readOnce(takedowns)
        .close();
    SiteCheck check = checkOf(settings);
    return new Sites(
        store,
        staticSites ? check.forStaticSites() : check,
        takedowns,
        () -> originsOf(settings),
        Domains.NONE);
  }

  static Sites ofServer(LastingParts lasting, LocalPeer.Context context) {
    Settings settings = context.settings();
    GatewayServer server = lasting.listeners().gateway();
    return new Sites(
        lasting.storage().store(),
        checkOf(settings),
        context.content().policy(),
        () -> originsOf(settings, server.url(), server.httpsUrl()),
        domainsOf(
            settings,
            context.network(),
            context.content(),
            () -> lasting.tls().ordered().map(Certificates::expiries).orElse(Map.of())));
  }

  static SiteCheck checkOf(Settings settings) {
    return new SiteCheck(PartSettings.servlet(settings).build());
  }

  static Domains domainsOf(
      Settings settings,
      Network network,
      Retrieval content,
      Supplier<Map<String, Instant>> certificates) {
    Map<String, HostSettings> hosts = settings.hosts();
    return new Domains(
        settings.all(AcmeSchema.DOMAIN).stream()
            .filter(
                domain ->
                    !hosts.containsKey(domain)
                        && !settings.find(PublishSchema.API_HOST).equals(Optional.of(domain)))
            .toList(),
        Stream.concat(
                hosts.entrySet().stream()
                    .filter(host -> host.getValue().dnsLink())
                    .map(Map.Entry::getKey)
                    // A site's first domain is given as its URL, and its rules may need a static
                    // host.
                    .sorted(
                        Comparator.comparing(
                                (String host) -> !requireNonNull(hosts.get(host)).staticSite())
                            .thenComparing(Comparator.naturalOrder())),
                settings.all(Schema.STATIC_NAME).stream().map(name -> name.getKey().toString()))
            .toList(),
        certificates,
        content.names().unguarded(),
        network.dns().<TxtSource>map(client -> client).orElse(TxtSource.OFFLINE));
  }

  private static SiteOrigins originsOf(Settings settings) {
    Optional<InetSocketAddress> https = AcmeSchema.httpsAddress(settings);
    boolean onlyTls = https.isEmpty() && settings.find(OperationSchema.TLS_CERT).isPresent();
    return originsOf(
        settings,
        urlOf(onlyTls ? "https" : "http", settings.get(Schema.LISTEN)),
        https.map(address -> urlOf("https", address)));
  }

  /** A domain of the operator's comes before localhost, which only this machine can use. */
  private static SiteOrigins originsOf(Settings settings, String gateway, Optional<String> https) {
    return new SiteOrigins(
        URI.create(gateway),
        https.map(URI::create),
        settings.hosts().entrySet().stream()
            .filter(host -> host.getValue().subdomains())
            .map(
                host ->
                    host.getValue()
                        .subdomainBase()
                        .orElse(host.getKey().replaceFirst(":\\d+$", "")))
            .filter(base -> !base.contains("*"))
            .min(
                Comparator.<String, Boolean>comparing("localhost"::equals)
                    .thenComparing(Comparator.naturalOrder())));
  }

  private static String urlOf(String scheme, InetSocketAddress address) {
    String host = address.getHostString();
    return scheme
        + "://"
        + (host.contains(":") && !host.startsWith("[") ? "[" + host + "]" : host)
        + ":"
        + address.getPort()
        + "/";
  }
}
