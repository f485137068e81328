package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Pebble;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.ShippedProxy;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;

/**
 * Each configuration in the manual and in deploy/, read from there, serves a real site to a real
 * browser. Only addresses, paths and domains are changed. Unless a configuration serves only
 * imports, the site comes block by block from a slow upstream.
 */
@Tag("interop")
class ManualConfigsTest {
  private static final Pattern TOML = Pattern.compile("(?s)```toml\n(.*?)```");

  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private static Path site;
  private static String root;

  private Pebble pebble;

  @BeforeAll
  static void buildTheSite() throws Exception {
    site = ViteSite.build(TESTBED.folder());
    root = TESTBED.stocked().run("add", site).ok();
  }

  static List<Named<String>> configurations() throws IOException {
    List<Named<String>> all = new ArrayList<>();
    try (Stream<Path> pages = Files.list(Command.PROJECT.resolve("docs"))) {
      for (Path page :
          Stream.concat(
                  pages.filter(file -> file.toString().endsWith(".md")).sorted(),
                  Stream.of(Command.PROJECT.resolve("README.md")))
              .toList()) {
        TOML.matcher(Files.readString(page))
            .results()
            .forEach(block -> all.add(Named.of(page.getFileName().toString(), block.group(1))));
      }
    }
    String packaged = Files.readString(Command.PROJECT.resolve("packaging/debian/gangway.toml"));
    all.add(
        Named.of(
            "the package's, with every line uncommented",
            packaged.replaceAll("(?m)^#(?=[a-z])", "")));
    return all;
  }

  @ParameterizedTest
  @MethodSource("configurations")
  void aConfigurationOfTheManual(String toml) throws Exception {
    Daemon server = serve(toml);
    Optional<String> secure =
        Pattern.compile("HTTPS is at https://[\\d.]+:(\\d+)")
            .matcher(server.log())
            .results()
            .map(port -> port.group(1))
            .findFirst();
    if (pebble != null) {
      pebble.challengeAt(server.port());
      Await.until(
          "it has its certificate",
          () -> server.client().get("/", "Host: example.test").status() / 100 == 3);
    }
    browse(
        secure
            .map(port -> "https://example.test:" + port)
            .orElse("http://example.test:" + server.port()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void thePublicGatewayBehindEachShippedNginx(boolean replicas) throws Exception {
    String toml = publicConfiguration();
    Daemon server = serve(toml);
    Nginx nginx =
        TESTBED.keep(
            replicas
                ? Nginx.balancing(TESTBED.folder(), server, serve(toml))
                : Nginx.shipped(
                    TESTBED.folder(), text -> text.replace(":8080", ":" + server.port())));

    browse("https://" + root + ".ipfs.gateway.test:" + nginx.tlsPort());
    assertThat(server.admin().get("/api/bans").text()).doesNotContain("127.0.0.1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"caddy", "haproxy"})
  void thePublicGatewayBehindEachOtherProxy(String program) throws Exception {
    Daemon server = serve(publicConfiguration());
    String host = root + ".ipfs.gateway.test";
    ShippedProxy proxy =
        TESTBED.keep(ShippedProxy.start(program, TESTBED.folder(), "gateway.test", server.port()));
    browse("https://" + host + ":" + proxy.tlsPort());

    server.admin().send("POST", "/api/bans?kind=client&target=192.0.2.1").expect(200);
    String[] forged = {
      "X-Forwarded-For: 192.0.2.1",
      "X-Forwarded-Host: forged.test",
      "X-Forwarded-Proto: https",
      "Host: gateway.test"
    };
    proxy
        .client()
        .get("/ipfs/" + root + "/a%2Fb%25//c", forged)
        .expect(301)
        .expect("Location", "http://" + host + "/a/b%25/c");
    new Client(proxy.tlsPort())
        .secure(proxy.certificate(), "gateway.test")
        .get("/ipfs/" + root)
        .expect("Location", "https://" + host + "/");
  }

  private static String publicConfiguration() throws IOException {
    return TOML.matcher(Files.readString(Command.PROJECT.resolve("docs/public.md")))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  private Daemon serve(String written) throws Exception {
    Path folder = TESTBED.folder();
    Gangway gangway = new Gangway(folder.resolve("data"));
    Pems pems = Pems.forHost(folder, "example.test");
    Files.move(pems.certificate(), folder.resolve("fullchain.pem"));
    Files.move(pems.key(), folder.resolve("privkey.pem"));
    Files.createDirectory(folder.resolve("denylists"));
    Files.writeString(folder.resolve("robots.txt"), "User-agent: *\nDisallow: /\n");
    Upstream lists =
        TESTBED.upstream(
            call ->
                call.type("text/plain").send(Utf8.encode("/ipfs/" + Dags.absent("denied") + "\n")));
    String toml =
        written
            .replaceAll("/etc/gangway|/var/lib/gangway", folder.toString())
            .replaceAll("https://[a-z.]+(?=/\\w+\\.deny)", lists.url())
            .replaceAll("0\\.0\\.0\\.0/(tcp|udp)/\\d+", "127.0.0.1/$1/0")
            .replaceAll("\":\\d+\"", "\"127.0.0.1:0\"")
            .replace("example.com", "example.test")
            .replace("gateway.example", "gateway.test");
    if (toml.contains("only-imported = true")) {
      gangway.run("add", site).ok();
    }
    NameServer dns =
        TESTBED
            .keep(new NameServer())
            .loopback("example.test")
            .txt("_dnslink.example.test", 60, "dnslink=/ipfs/" + root);
    if (toml.contains("acme = true")) {
      pebble = TESTBED.keep(new Pebble(TESTBED.folder(), dns, Duration.ofDays(90)));
    }
    Upstream slow =
        TESTBED.upstream(
            call -> {
              Thread.sleep(20);
              call.send(call.honest());
            });
    return TESTBED.keep(
        gangway.launchFetching(
            "--config",
            Files.writeString(folder.resolve("gangway.toml"), toml),
            "--upstream",
            slow.url(),
            "--upstream-mode",
            "block",
            "--dns",
            dns.address(),
            pebble == null ? List.of() : pebble.flags()));
  }

  private static void browse(String origin) {
    ChromeDriver browser = Chromium.start("--ignore-certificate-errors");
    try {
      browser.manage().timeouts().pageLoadTimeout(Duration.ofMinutes(1));
      for (int gallery = 0; gallery < 2; gallery++) {
        browser.get(origin + "/?gallery=" + gallery);
        assertThat(browser.findElement(By.tagName("output")).getText())
            .isEqualTo(ViteSite.IMAGES + " images, 200,200,200,200,200");
      }
    } finally {
      browser.quit();
    }
  }
}
