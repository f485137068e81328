package dev.gangway.config;

import java.util.stream.Stream;

/** Checks the settings that are each valid, but cannot go together. */
public final class SettingConflicts {
  private SettingConflicts() {}

  public static void check(Settings settings) throws ConfigException {
    requireAtMost(settings, P2pSchema.LOW, P2pSchema.HIGH);
    requireAtMost(settings, P2pSchema.OUTBOUND, P2pSchema.LOW);
    if (!settings.get(P2pSchema.P2P)
        && Stream.of(P2pSchema.PEER, P2pSchema.BOOTSTRAP, P2pSchema.LISTEN)
            .anyMatch(setting -> !settings.all(setting).isEmpty())) {
      throw new ConfigException(
          "--no-p2p", "it cannot go with --peer, --bootstrap or --p2p-listen");
    }
    if (settings.find(OperationSchema.TLS_KEY).isPresent()
        && settings.find(OperationSchema.TLS_CERT).isEmpty()) {
      throw new ConfigException("--tls-key", "it needs --tls-cert");
    }
  }

  private static void requireAtMost(
      Settings settings, Setting<Integer> lower, Setting<Integer> upper) throws ConfigException {
    if (settings.get(lower) > settings.get(upper)) {
      throw new ConfigException(
          "--" + lower.key(),
          settings.get(lower)
              + " is more than --"
              + upper.key()
              + ", which is "
              + settings.get(upper));
    }
  }
}
