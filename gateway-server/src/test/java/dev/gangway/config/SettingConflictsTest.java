package dev.gangway.config;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingConflictsTest {
  private static final String PROXY = "PROXY=socks5://127.0.0.1:9 ";
  private static final String LISTEN = "P2P_LISTEN=/ip4/127.0.0.1/tcp/0 ";

  @ParameterizedTest
  @CsvSource({
    PROXY + "P2P_LISTEN=/ip4/127.0.0.1/udp/0/quic-v1, sends UDP",
    PROXY
        + "PEER=/ip4/127.0.0.1/udp/9/quic-v1/p2p/QmaCpDMGvV2BGHeYERUEnRQAwe3N8SzbUtfsmvsqQLuvuJ,"
        + " sends UDP",
    PROXY + "MDNS=true, sends UDP",
    PROXY + LISTEN + "PORT_MAPPING=true, sends UDP",
    "DHT_SERVER=true, needs --p2p-listen",
    "P2P_LISTEN=/ip4/127.0.0.1/tcp/0/wss, needs --tls-cert",
    LISTEN + "P2P_ANNOUNCE=/ip4/192.0.2.1/tcp/0, real port",
    "LISTEN=:443 ACME=true ACME_DOMAIN=example.com, port 443 is also that of --listen",
    "LISTEN=:9000 ADMIN=127.0.0.1:9000, port 9000 is also that of --listen",
    "HTTPS_REDIRECT=true, needs --acme or --https-listen"
  })
  void settingsThatCannotWorkAreRefused(String variables, String reason) {
    Environment environment =
        new Environment(
            Stream.of(variables.split(" ", -1))
                .map(each -> each.split("=", 2))
                .collect(Collectors.toMap(pair -> "GANGWAY_" + pair[0], pair -> pair[1])));

    assertThatThrownBy(
            () -> SettingConflicts.check(Settings.load(Map.of(), Optional.empty(), environment)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(reason);
  }
}
