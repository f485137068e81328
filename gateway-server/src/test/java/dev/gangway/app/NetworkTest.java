package dev.gangway.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.config.Environment;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.names.DnsServer;
import dev.gangway.peers.PeerBook;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class NetworkTest {
  private static Settings settings(String... variables) throws Exception {
    Map<String, String> named = new HashMap<>();
    for (int i = 0; i < variables.length; i += 2) {
      named.put("GANGWAY_" + variables[i], variables[i + 1]);
    }
    return Settings.load(Map.of(), Optional.empty(), new Environment(named));
  }

  /** Making the sources dials none of them. */
  private static List<String> sources(String... variables) throws Exception {
    try (Closer resources = new Closer()) {
      Settings settings = settings(variables);
      Network network =
          Network.open(settings, new PeerBook(), !settings.get(Schema.OFFLINE), resources);
      network.addP2pSources(settings);
      return network.sources().all().stream().map(source -> source.peer().id()).toList();
    }
  }

  @Test
  void namingAnySourceTurnsEveryDefaultOff() throws Exception {
    assertThat(sources())
        .containsExactly("bitswap", "https://cid.contact", "https://delegated-ipfs.dev", "dht");
    assertThat(sources("UPSTREAM", "http://me:secret@127.0.0.1:9/ipfs/"))
        .containsExactly("http://127.0.0.1:9");
    assertThat(sources("ROUTER", "HTTP://LocalHost:80/routing/v1"))
        .containsExactly("http://localhost");
    assertThat(sources("OFFLINE", "true", "UPSTREAM", "http://127.0.0.1:9")).isEmpty();
    assertThat(Dns.bySuffix(settings("ROUTER", "http://127.0.0.1:9"))).isEmpty();
  }

  @Test
  void ethHasADefaultThatEitherFlagReplaces() throws Exception {
    assertThat(Dns.bySuffix(settings()))
        .isEqualTo(Map.of("eth", new DnsServer("https://dns.eth.limo/dns-query")));
    assertThat(Dns.bySuffix(settings("DNS", "127.0.0.1:5353"))).isEmpty();
    assertThat(Dns.bySuffix(settings("DNS_FOR", ".ETH=system")))
        .isEqualTo(Map.of("eth", DnsServer.SYSTEM));
  }
}
