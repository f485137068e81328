package dev.gangway.server;

import dev.gangway.config.LimitSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.ResponseLimits;

/** Sets the servlet up as the settings say. */
final class Wiring {

  private Wiring() {}

  static GatewayConfig.Builder gateway(Settings settings) {
    GatewayConfig.Builder config =
        GatewayConfig.builder()
            .hangUps(ClientDisconnects::hasLeft)
            .serverTiming(settings.get(OperationSchema.SERVER_TIMING))
            .responseLimits(
                new ResponseLimits(
                    cap(settings.get(LimitSchema.MAX_RESPONSE_SIZE)),
                    cap(settings.get(LimitSchema.MAX_RANGE_FILE_SIZE)),
                    settings.get(LimitSchema.MIN_CLIENT_RATE)))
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
    return config;
  }

  private static long cap(long size) {
    return size == 0 ? Long.MAX_VALUE : size;
  }
}
