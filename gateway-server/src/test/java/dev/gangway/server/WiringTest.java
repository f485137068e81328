package dev.gangway.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.config.Environment;
import dev.gangway.config.Settings;
import dev.gangway.names.DnsServer;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class WiringTest {
  private static Map<String, DnsServer> servers(Map<String, String> variables) throws Exception {
    return Wiring.dnsBySuffix(
        Settings.load(Map.of(), Optional.empty(), new Environment(variables)));
  }

  @Test
  void ethHasADefaultThatEitherFlagReplaces() throws Exception {
    assertThat(servers(Map.of()))
        .isEqualTo(Map.of("eth", new DnsServer("https://dns.eth.limo/dns-query")));
    assertThat(servers(Map.of("GANGWAY_DNS", "127.0.0.1:5353"))).isEmpty();
    assertThat(servers(Map.of("GANGWAY_DNS_FOR", ".ETH=system")))
        .isEqualTo(Map.of("eth", DnsServer.SYSTEM));
  }
}
