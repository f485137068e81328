package dev.gangway.config;

import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The addresses on which the settings have the gateway speak HTTP. */
public final class Listeners {
  private Listeners() {}

  /**
   * Returns each by its setting. The admin's default is not among them, since it is used only if it
   * is free.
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
