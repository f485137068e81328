package dev.gangway.server;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.servlet.GatewayConfig;

/** Sets the servlet up as the settings say. */
public final class Wiring {

  private Wiring() {}

  public static GatewayConfig gateway(Settings settings) {
    GatewayConfig.Builder config =
        GatewayConfig.builder()
            .hangUps(HangUps::hasLeft)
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
}
