package dev.gangway.server;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Names;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.names.DnsClient;
import dev.gangway.names.DnsServer;
import dev.gangway.names.NameResolver;
import dev.gangway.names.RecordSource;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.store.BlockStore;
import java.util.HashMap;
import java.util.Map;

/** Builds the library's parts as the settings say. */
public final class Wiring {
  private static final DnsServer ETH = new DnsServer("https://dns.eth.limo/dns-query");

  private Wiring() {}

  public static GatewayConfig gateway(Settings settings) {
    GatewayConfig.Builder config =
        GatewayConfig.builder()
            .hostDefaults(settings.hostDefaults())
            .trustedProxies(settings.all(Schema.TRUSTED_PROXY))
            .corsOrigins(settings.all(Schema.CORS_ORIGIN))
            .convertCodecs(settings.get(Schema.CONVERT_CODECS))
            .htmlErrors(settings.get(Schema.HTML_ERRORS))
            .maxRequests(settings.get(Schema.MAX_REQUESTS))
            .stallTimeout(settings.get(Schema.STALL_TIMEOUT))
            .requestTimeout(settings.get(Schema.REQUEST_TIMEOUT));
    settings.hosts().forEach(config::host);
    settings
        .all(Schema.HEADER)
        .forEach(header -> config.header(header.getKey(), header.getValue()));
    settings.all(Schema.MENU).forEach(link -> config.menuLink(link.getKey(), link.getValue()));
    return config.build();
  }

  public static Backend backend(Settings settings, BlockStore store) {
    return new BlocksBackend(store, names(settings, store.records()));
  }

  private static Names names(Settings settings, RecordSource records) {
    NameResolver.Builder names = NameResolver.builder().records(records);
    if (!settings.get(Schema.OFFLINE)) {
      names.dns(
          new DnsClient(settings.find(Schema.DNS).orElse(DnsServer.SYSTEM), dnsBySuffix(settings)));
    }
    settings
        .all(Schema.STATIC_NAME)
        .forEach(name -> names.staticName(name.getKey(), name.getValue()));
    settings.find(Schema.MAX_NAME_TTL).ifPresent(names::maxTtl);
    return names.build();
  }

  static Map<String, DnsServer> dnsBySuffix(Settings settings) {
    Map<String, DnsServer> servers =
        new HashMap<>(settings.find(Schema.DNS).isPresent() ? Map.of() : Map.of("eth", ETH));
    settings.all(Schema.DNS_FOR).forEach(entry -> servers.put(entry.getKey(), entry.getValue()));
    return servers;
  }
}
