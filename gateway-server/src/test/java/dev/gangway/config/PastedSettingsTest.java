package dev.gangway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PastedSettingsTest {
  private static Settings load(Path folder, String toml) throws IOException, ConfigException {
    return Settings.load(
        Map.of(),
        Optional.of(Files.writeString(folder.resolve("a.toml"), toml)),
        new Environment(Map.of()));
  }

  @ParameterizedTest
  @CsvSource({
    ":8080, 0.0.0.0",
    "*:8080, 0.0.0.0",
    "8080, 127.0.0.1",
    "http://localhost:8080/, localhost",
    "/ip4/0.0.0.0/tcp/8080, 0.0.0.0",
    "/ip6/::1/tcp/8080, [::1]"
  })
  void anAddressMayBeWrittenAsOtherServersTakeIt(String text, String host) {
    assertThat(Values.address(text)).isEqualTo(InetSocketAddress.createUnresolved(host, 8080));
  }

  @ParameterizedTest
  @CsvSource({
    "gateway.example, https://gateway.example",
    "gateway.example:8443/a/, https://gateway.example:8443/a",
    "http://a.example, http://a.example"
  })
  void aBareHostMeansHttps(String text, String url) {
    assertThat(Values.endpoint(text)).hasToString(url);
  }

  @Test
  void aNoBreakSpaceIsASpaceOrIsNamed(@TempDir Path folder) throws Exception {
    Settings settings =
        load(
            folder,
            """
            \u00a0cache-size\u00a0=\u00a0"200\u00a0GiB"\u200b
            stall-timeout = '1\u202fm'
            listen = "80\u00a0"
            menu = ["a\u00a0b=/"]
            """);
    assertThat(settings.get(SourceSchema.CACHE_SIZE)).isEqualTo(200L << 30);
    assertThat(settings.get(Schema.STALL_TIMEOUT)).hasMinutes(1);
    assertThat(settings.get(Schema.LISTEN).getPort()).isEqualTo(80);
    assertThat(settings.get(Schema.MENU).getKey()).isEqualTo("a\u00a0b");
    assertThatThrownBy(() -> load(folder, "upstream = \"https://a\u200b.example\""))
        .hasMessageContaining("U+200B ZERO WIDTH SPACE");
  }
}
