package dev.gangway.config;

import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Checks the settings that are each valid, but cannot go together. */
public final class SettingConflicts {
  private static final Set<String> EVERY_ADDRESS = Set.of("0.0.0.0", "::");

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
    checkPresence(settings);
    checkCertificates(settings);
    checkAddresses(settings);
    refuse(
        PublishSchema.IPNS_PUBSUB,
        settings.get(PublishSchema.IPNS_PUBSUB) && !settings.get(P2pSchema.P2P),
        "it cannot go with --no-p2p");
    refuse(
        PublishSchema.RPC_TOKEN,
        settings.find(PublishSchema.RPC_TOKEN).isPresent()
            && settings.find(PublishSchema.RPC).isEmpty(),
        "it needs --rpc");
    boolean mirrors = settings.find(PublishSchema.MIRROR).isPresent();
    refuse(
        PublishSchema.MIRROR,
        mirrors && settings.get(Schema.OFFLINE),
        "it cannot go with --offline; to serve only what is stored, give --only-imported");
    refuse(
        PublishSchema.MIRROR_TOKEN,
        !mirrors && settings.find(PublishSchema.MIRROR_TOKEN).isPresent(),
        "it needs --mirror");
    if (settings.find(OperationSchema.TLS_KEY).isPresent()
        && settings.find(OperationSchema.TLS_CERT).isEmpty()) {
      throw new ConfigException("--tls-key", "it needs --tls-cert");
    }
  }

  private static void checkCertificates(Settings settings) throws ConfigException {
    boolean acme = settings.get(AcmeSchema.ACME);
    boolean onDemand = settings.get(AcmeSchema.ON_DEMAND);
    boolean named = !settings.all(AcmeSchema.DOMAIN).isEmpty();
    for (Setting<?> setting : List.of(AcmeSchema.EAB, AcmeSchema.DNS_HOOK)) {
      refuse(setting, !acme && settings.find(setting).isPresent(), "it needs --acme");
    }
    refuse(
        AcmeSchema.DOMAIN,
        settings.find(AcmeSchema.DNS_HOOK).isEmpty()
            && settings.all(AcmeSchema.DOMAIN).stream().anyMatch(name -> name.startsWith("*")),
        "a wildcard needs a DNS challenge, and so --acme-dns-hook");
    refuse(
        named ? AcmeSchema.DOMAIN : AcmeSchema.ON_DEMAND,
        !acme && (named || onDemand),
        "it needs --acme, which accepts the authority's terms");
    refuse(
        AcmeSchema.ON_DEMAND,
        onDemand && !settings.hostDefaults().dnsLink(),
        "it is for DNSLink sites, so it cannot go with --no-dnslink");
    refuse(
        AcmeSchema.ACME,
        acme && AcmeSchema.names(settings).isEmpty() && !onDemand,
        "it needs --acme-domain or --acme-on-demand");
    refuse(
        AcmeSchema.ACME,
        acme && settings.get(Schema.OFFLINE),
        "it cannot go with --offline; to serve only what is stored, give --only-imported");
    refuse(
        AcmeSchema.ACME,
        acme && settings.find(SourceSchema.PROXY).isPresent(),
        "its orders cannot go through --proxy");
    refuse(
        AcmeSchema.HTTPS_LISTEN,
        !acme
            && settings.find(AcmeSchema.HTTPS_LISTEN).isPresent()
            && settings.find(OperationSchema.TLS_CERT).isEmpty(),
        "it needs --tls-cert or --acme");
    refuse(
        AcmeSchema.HTTPS_REDIRECT,
        settings.get(AcmeSchema.HTTPS_REDIRECT) && AcmeSchema.httpsAddress(settings).isEmpty(),
        "it needs --acme or --https-listen");
  }

  /**
   * Refuses two listeners on one port. Otherwise the second would fail to bind, with a message that
   * suggests another program has the port.
   */
  private static void checkAddresses(Settings settings) throws ConfigException {
    List<Map.Entry<Setting<?>, InetSocketAddress>> all =
        List.copyOf(Listeners.of(settings).entrySet());
    for (int i = 0; i < all.size(); i++) {
      for (Map.Entry<Setting<?>, InetSocketAddress> earlier : all.subList(0, i)) {
        refuse(
            all.get(i).getKey(),
            overlap(all.get(i).getValue(), earlier.getValue()),
            "port "
                + earlier.getValue().getPort()
                + " is also that of --"
                + earlier.getKey().key()
                + "; each needs its own");
      }
    }
  }

  private static boolean overlap(InetSocketAddress one, InetSocketAddress other) {
    return one.getPort() != 0
        && one.getPort() == other.getPort()
        && (one.getHostString().equals(other.getHostString())
            || Stream.of(one, other)
                .anyMatch(each -> EVERY_ADDRESS.contains(each.getHostString())));
  }

  private static void checkPresence(Settings settings) throws ConfigException {
    List<TransportAddress> listening = settings.all(P2pSchema.LISTEN);
    boolean proxied = settings.find(SourceSchema.PROXY).isPresent();
    refuse(
        P2pSchema.ANNOUNCE,
        !settings.all(P2pSchema.ANNOUNCE).isEmpty() && listening.isEmpty(),
        "it needs --p2p-listen");
    for (Setting<Boolean> needsListener : List.of(P2pSchema.PORT_MAPPING, P2pSchema.DHT_SERVER)) {
      refuse(
          needsListener,
          settings.get(needsListener) && listening.isEmpty(),
          "it needs --p2p-listen");
    }
    for (Setting<Boolean> sendsUdp : List.of(P2pSchema.PORT_MAPPING, P2pSchema.MDNS)) {
      refuse(
          sendsUdp,
          settings.get(sendsUdp) && proxied,
          "it sends UDP, which cannot go through --proxy");
    }
    refuse(
        P2pSchema.LISTEN,
        proxied
            && listening.stream().anyMatch(address -> address.kind() == TransportAddress.Kind.QUIC),
        "QUIC sends UDP, which cannot go through --proxy");
    refuse(
        P2pSchema.LISTEN,
        settings.find(OperationSchema.TLS_CERT).isEmpty()
            && !settings.get(AcmeSchema.ACME)
            && listening.stream().anyMatch(address -> address.kind() == TransportAddress.Kind.WSS),
        "a secure WebSocket needs --tls-cert or --acme");
    refuse(
        P2pSchema.ANNOUNCE,
        settings.all(P2pSchema.ANNOUNCE).stream()
            .anyMatch(
                address ->
                    PeerAddress.peerOf(address).isPresent()
                        || TransportAddress.of(address).filter(own -> own.port() == 0).isPresent()),
        "give each address with its real port, and with no /p2p/ID at its end");
    refuse(
        P2pSchema.PEER,
        proxied
            && PeerAddress.merge(settings.all(P2pSchema.PEER)).stream()
                .anyMatch(
                    peer ->
                        peer.addresses().stream()
                            .allMatch(
                                address -> address.value(Multiaddr.Protocol.UDP).isPresent())),
        "QUIC sends UDP, which cannot go through --proxy");
    refuse(
        P2pSchema.MDNS,
        settings.get(P2pSchema.MDNS) && !settings.get(P2pSchema.P2P),
        "it cannot go with --no-p2p");
    refuse(
        P2pSchema.DHT_SERVER,
        settings.get(P2pSchema.DHT_SERVER) && settings.get(P2pSchema.ONLY_PEERS),
        "it cannot go with --only-peers");
  }

  private static void refuse(Setting<?> setting, boolean conflicts, String why)
      throws ConfigException {
    if (conflicts) {
      throw new ConfigException("--" + setting.key(), why);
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
