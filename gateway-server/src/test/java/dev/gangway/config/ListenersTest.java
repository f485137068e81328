package dev.gangway.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ListenersTest {
  @Test
  void acmeImpliesPort443() throws Exception {
    Settings settings =
        Settings.load(
            Map.of(),
            Optional.empty(),
            new Environment(Map.of("GANGWAY_ACME", "true", "GANGWAY_RPC", "5001")));

    assertThat(Listeners.of(settings).values())
        .extracting(InetSocketAddress::getPort)
        .containsExactly(8080, 443, 5001);
  }
}
