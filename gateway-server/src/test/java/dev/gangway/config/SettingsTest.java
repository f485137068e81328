package dev.gangway.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.host.HostSettings;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  @TempDir Path temp;

  private Settings load(
      byte[] file, Map<String, String> variables, Map<Setting<?>, List<String>> flags)
      throws Exception {
    return Settings.load(
        flags,
        Optional.of(Files.write(temp.resolve("gangway.toml"), file)),
        new Environment(variables));
  }

  private Settings load(String file) throws Exception {
    return load(file.getBytes(UTF_8), Map.of(), Map.of());
  }

  @Test
  void aFlagBeatsAVariableWhichBeatsTheFile() throws Exception {
    Settings settings =
        load(
            "max-requests = 1\nstall-timeout = '1s'\noffline = true\ndata = 'here'".getBytes(UTF_8),
            Map.of(
                "GANGWAY_MAX_REQUESTS",
                "2",
                "GANGWAY_STALL_TIMEOUT",
                "2s",
                "GANGWAY_SUBDOMAIN_HOST",
                "a.test, B.test",
                "GANGWAY_HEADER",
                "A: 1, 2"),
            Map.of(Schema.MAX_REQUESTS, List.of("3")));
    assertThat(settings.get(Schema.MAX_REQUESTS)).isEqualTo(3);
    assertThat(settings.get(Schema.STALL_TIMEOUT)).hasSeconds(2);
    assertThat(settings.get(Schema.OFFLINE)).isTrue();
    assertThat(settings.get(Schema.DATA)).isEqualTo(temp.resolve("here"));
    assertThat(settings.hosts()).containsOnlyKeys("a.test", "b.test", "localhost");
    assertThat(settings.all(Schema.HEADER)).containsExactly(Map.entry("A", "1, 2"));
  }

  @Test
  void aHostTakesTheGlobalValueOfWhatItLeavesOut() throws Exception {
    Settings settings =
        load(
            """
            trustless-only = true
            dnslink = false
            [hosts.localhost]
            dnslink = true
            [hosts.'*.test']
            paths = ['/ipfs/']
            """);
    HostSettings global = HostSettings.DEFAULTS.withTrustlessOnly(true).withDnsLink(false);
    assertThat(settings.hostDefaults()).isEqualTo(global);
    assertThat(settings.hosts())
        .isEqualTo(
            Map.of(
                "localhost",
                global.withDnsLink(true).withSubdomains(true),
                "*.test",
                global.withPaths(List.of("/ipfs"))));
  }

  @Test
  void whatIsPrintedLoadsAgainAsTheSame() throws Exception {
    Settings first =
        load(
            "menu = 'Ł \"\\ \t=/x'\ntrusted-proxy = []\noffline = 'yes'\n[hosts.'a.test']\npaths = []\nsubdomains = true"
                .getBytes(UTF_8),
            Map.of("IPFS_NS_MAP", "a.test:/ipfs/bafkqaaa"),
            Map.of());
    Settings second = load(first.toToml());
    assertThat(second.toToml()).isEqualTo(first.toToml());
    assertThat(second.hosts()).isEqualTo(first.hosts());
    assertThat(Schema.ALL)
        .allSatisfy(setting -> assertThat(second.all(setting)).isEqualTo(first.all(setting)));
    assertThat(second.all(Schema.STATIC_NAME)).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          lisen = '127.0.0.1:1'                             | 1 | the nearest valid one is "listen"
          # max_requests~~max_requests = 1                  | 3 | "max-requests"
          menu = [~'a=/',~'b=/',~]~stall-timeout = 30~#~#   | 5 | stall-timeout: "30" is not a time
          offline = true~header = [~'A: 1',~'B'~]           | 2 | Name: value
          [hosts.'a.test']~dnslink = 1~[hosts.'b.test']~dnslink = 2 | 4 | true or false
          [hosts.'a.test']~subdomain = true                 | 2 | "subdomains"
          [hosts.'a.test']~listen = 'a:1'                   | 2 | move it above
          ~[hosts.a.test]~subdomains = true                 | 2 | in quotes
          [hosts.'127.0.0.1']~subdomains = true             | 1 | IP address
          listen = ['a:1']                                  | 1 | a single value
          offline = true~listen = localhost                 | 2 | invalid TOML
          max-requests = 0                                  | 1 | at least 1
          """)
  void aMistakeIsReportedWithItsLine(String file, int line, String cause) {
    assertThatThrownBy(() -> load(file.replace('~', '\n')))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("gangway.toml:" + line + ": ", cause);
  }

  @Test
  void aBadVariableIsNamedAndANearMissNoted() {
    assertThatThrownBy(() -> load(new byte[0], Map.of("IPFS_NS_MAP", "a.test"), Map.of()))
        .hasMessageStartingWith("IPFS_NS_MAP: ");
    assertThat(
            new Environment(Map.of("GANGWAY_LISTN", "", "GANGWAY_SERVICE_HOST", "")).likelyTypos())
        .singleElement()
        .asString()
        .endsWith("GANGWAY_LISTEN");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aFileReadsAlikeHoweverItWasSaved(String charset) throws Exception {
    byte[] file =
        "\ufeffmenu = ['Łódź=/']\r\n\r\noffline = true\r\n".getBytes(Charset.forName(charset));
    assertThat(load(file, Map.of(), Map.of()).toToml())
        .isEqualTo(load("menu = ['Łódź=/']\noffline = true").toToml());
    assertThatThrownBy(() -> load("\nmenu = ['é=/']".getBytes(ISO_8859_1), Map.of(), Map.of()))
        .hasMessageContaining(":2: this line is not UTF-8");
  }

  @ParameterizedTest
  @CsvSource({
    "512, 512",
    "1 B, 1",
    "10GB, 10000000000",
    "1.5 gib, 1610612736",
    "2M, 2097152",
    "1_000 kB, 1000000",
    "4Ki, 4096"
  })
  void sizesAreReadAsPeopleWriteThem(String text, long bytes) {
    assertThat(Values.size(text)).isEqualTo(bytes);
  }

  @Property(seed = "1")
  void aDurationIsTheSumOfItsParts(
      @ForAll @IntRange(max = 999) int hours,
      @ForAll @IntRange(max = 999) int minutes,
      @ForAll boolean inWords) {
    String text =
        inWords ? hours + " hours, " + minutes + ".5 Min" : hours + "h" + minutes + "m30s";
    assertThat(Values.duration(text))
        .isEqualTo(Duration.ofHours(hours).plusMinutes(minutes).plusSeconds(30));
  }

  @Property(seed = "1")
  void anyTextIsAValueOrAClearRefusal(@ForAll("valueText") String text) {
    for (Setting<?> setting : Schema.ALL) {
      Throwable refusal = catchThrowable(() -> setting.check(List.of(text), () -> "here"));
      assertThat(refusal == null || refusal instanceof ConfigException)
          .as("%s: %s", setting.key(), refusal)
          .isTrue();
    }
  }

  @Provide
  Arbitrary<String> valueText() {
    return Arbitraries.of(
            "9", "99999999999", "-", ".", ":", "=", "/", "h", "GB", " ", "[", "*", "http://")
        .list()
        .ofMaxSize(5)
        .map(parts -> String.join("", parts));
  }

  @Test
  void aNameWithNoDotInKubosMapIsLeftOutWithAWarning() throws Exception {
    Environment environment =
        new Environment(Map.of("IPFS_NS_MAP", "ship:/ipfs/bafkqaaa,ship.local:/ipfs/bafkqaaa"));

    assertThat(Settings.load(Map.of(), Optional.empty(), environment).all(Schema.STATIC_NAME))
        .map(name -> name.getKey().toString())
        .containsExactly("ship.local");
    assertThat(environment.warnings())
        .singleElement()
        .asString()
        .contains("\"ship\"", "needs a dot");
  }
}
