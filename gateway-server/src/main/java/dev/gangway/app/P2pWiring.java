package dev.gangway.app;

import dev.gangway.config.P2pSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.p2p.P2pSettings;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.transport.tcp.TcpTransport;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Sets libp2p up as the settings say. */
public final class P2pWiring {
  private P2pWiring() {}

  public static Path identityFile(Settings settings) {
    return settings.get(Schema.DATA).resolve("identity.key");
  }

  /**
   * Peers met through the public defaults have a file of their own, so that naming a source turns
   * those off too.
   */
  static P2pSettings of(Settings settings, boolean fetches, boolean persistent, String agent) {
    boolean defaults = Network.usesDefaults(settings);

    return new P2pSettings(
        Optional.of(identityFile(settings)).filter(file -> persistent),
        Optional.of(
                settings
                    .get(Schema.DATA)
                    .resolve(defaults ? "p2p-public.jsonl" : "p2p-named.jsonl"))
            .filter(file -> persistent),
        fetches
            ? PeerAddress.merge(
                settings.all(defaults ? P2pSchema.DEFAULT_BOOTSTRAP : P2pSchema.BOOTSTRAP))
            : List.of(),
        new TcpTransport.Options(
            TcpTransport.SECURITIES,
            settings.get(SourceSchema.DIAL_TIMEOUT),
            settings.get(SourceSchema.HEADER_TIMEOUT),
            settings.find(SourceSchema.PROXY)),
        limits(settings),
        agent,
        settings.get(SourceSchema.MAX_BLOCK));
  }

  private static SwarmLimits limits(Settings settings) {
    return new SwarmLimits(
        settings.get(P2pSchema.LOW),
        settings.get(P2pSchema.HIGH),
        settings.get(P2pSchema.GRACE),
        settings.get(P2pSchema.QUIET),
        settings.get(P2pSchema.OUTBOUND),
        settings.get(P2pSchema.PER_SUBNET),
        settings.get(SourceSchema.MAX_PEER_ADDRESSES),
        settings.get(P2pSchema.ONLY_PEERS));
  }
}
