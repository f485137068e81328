package dev.gangway.config;

import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The addresses on which the settings have the gateway speak HTTP. */
public final class Listeners {
  private Listeners() {}

  /**
   * Returns each address, keyed by its setting. The default admin address is left out, since the
   * server takes another port if that one is in use.
   */
  public static Map<Setting<?>, InetSocketAddress> of(Settings settings) {
    Map<Setting<?>, InetSocketAddress> all = new LinkedHashMap<>();
    all.put(Schema.LISTEN, settings.get(Schema.LISTEN));
    AcmeSchema.httpsAddress(settings)
        .ifPresent(address -> all.put(AcmeSchema.HTTPS_LISTEN, address));
    for (Setting<InetSocketAddress> setting : List.of(OperationSchema.ADMIN, PublishSchema.RPC)) {
      settings.find(setting).ifPresent(address -> all.put(setting, address));
    }
    return all;
  }
}
