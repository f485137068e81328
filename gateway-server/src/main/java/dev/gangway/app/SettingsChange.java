package dev.gangway.app;

import dev.gangway.config.AcmeSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.config.SourceSchema;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * How far a running server can follow changed settings.
 *
 * @param effective the wanted settings, with the running values for those that must wait
 * @param applied the keys of the settings that change now
 * @param deferred the keys of those that need other sockets, and so a restart
 */
public record SettingsChange(Settings effective, List<String> applied, List<String> deferred) {
  /**
   * Each of these opens or closes a listening socket, or decides which network the connections of
   * libp2p belong to.
   */
  private static final List<Setting<?>> FIXED =
      List.of(
          Schema.DATA,
          Schema.LISTEN,
          Schema.OFFLINE,
          AcmeSchema.HTTPS_LISTEN,
          AcmeSchema.ACME,
          OperationSchema.ADMIN,
          OperationSchema.REUSE_PORT,
          PublishSchema.RPC,
          PublishSchema.IPNS_PUBSUB,
          SourceSchema.PROXY,
          P2pSchema.P2P,
          P2pSchema.LISTEN,
          P2pSchema.BOOTSTRAP,
          P2pSchema.DEFAULT_BOOTSTRAP,
          P2pSchema.ONLY_PEERS,
          P2pSchema.PORT_MAPPING,
          P2pSchema.MDNS,
          P2pSchema.DHT_SERVER);

  /** The settings that say who is dialled. */
  private static final List<Setting<?>> NETWORK =
      List.of(
          SourceSchema.UPSTREAM,
          SourceSchema.ROUTER,
          SourceSchema.DEFAULT_UPSTREAM,
          SourceSchema.DEFAULT_ROUTER,
          P2pSchema.PEER,
          PolicySchema.ONLY_IMPORTED,
          Schema.DNS,
          Schema.DNS_FOR,
          PublishSchema.MIRROR,
          PublishSchema.MIRROR_TOKEN,
          SharedSchema.STORE,
          SharedSchema.ENDPOINT);

  /** Settings that wait when a fixed one does, since they were written for its new value. */
  private static final Map<Setting<?>, List<Setting<?>>> COMPANIONS =
      Map.of(
          Schema.OFFLINE,
          NETWORK,
          SourceSchema.PROXY,
          NETWORK,
          OperationSchema.ADMIN,
          List.of(OperationSchema.ADMIN_TOKEN),
          PublishSchema.RPC,
          List.of(PublishSchema.RPC_TOKEN),
          AcmeSchema.HTTPS_LISTEN,
          List.of(AcmeSchema.HTTPS_REDIRECT),
          AcmeSchema.ACME,
          List.of(
              AcmeSchema.HTTPS_REDIRECT,
              AcmeSchema.DOMAIN,
              AcmeSchema.ON_DEMAND,
              AcmeSchema.EAB,
              AcmeSchema.DNS_HOOK),
          P2pSchema.P2P,
          List.of(P2pSchema.PEER),
          P2pSchema.LISTEN,
          List.of(P2pSchema.ANNOUNCE));

  static SettingsChange between(Settings running, Settings wanted) {
    Set<Setting<?>> kept = new HashSet<>(FIXED);
    COMPANIONS.forEach(
        (fixed, companions) ->
            kept.addAll(wanted.differs(fixed, running) ? companions : List.of()));
    if (wanted.find(OperationSchema.TLS_CERT).isPresent()
        != running.find(OperationSchema.TLS_CERT).isPresent()) {
      kept.addAll(List.of(OperationSchema.TLS_CERT, OperationSchema.TLS_KEY));
    }
    if (!PartSettings.joinSameNetwork(running, wanted.with(kept, running))) {
      kept.addAll(
          List.of(
              SourceSchema.UPSTREAM,
              SourceSchema.ROUTER,
              P2pSchema.PEER,
              PolicySchema.ONLY_IMPORTED));
    }
    if (Storage.cacheEntry(running) != Storage.cacheEntry(wanted.with(kept, running))) {
      kept.addAll(List.of(PolicySchema.ONLY_IMPORTED, SharedSchema.STORE));
    }
    Settings effective = wanted.with(kept, running);
    return new SettingsChange(
        effective, effective.changedFrom(running), wanted.changedFrom(effective));
  }
}
