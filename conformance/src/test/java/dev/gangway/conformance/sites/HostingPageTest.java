package dev.gangway.conformance.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Pebble;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;

/**
 * Runs the commands and the settings of "Hosting a site" as they are written. Pebble is the
 * authority, and a second Gangway stands for the network: it is the one DHT server.
 */
@Tag("interop")
class HostingPageTest {
  /** Only a package trusts the system's authorities in place of Java's. */
  private static final String AS_PACKAGED = "-XX:TieredStopAtLevel=1 -Dgangway.system-roots=true";

  private static final String RECORD = "application/vnd.ipfs.ipns-record";

  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private final String page =
      Files.readString(Command.PROJECT.resolve("docs/hosting.md"))
          .replace("example.com", "example.test");
  private Gangway gangway;
  private InProcessGateway server;
  private InProcessGateway network;
  private NameServer dns;
  private Pebble pebble;
  private Path issuer;
  private String name;
  private String secret;

  HostingPageTest() throws IOException {}

  private String block(String language, String word) {
    return Pattern.compile("(?s)```" + language + "\n(.*?)```")
        .matcher(page)
        .results()
        .map(block -> block.group(1).stripIndent())
        .filter(text -> text.contains(word))
        .findFirst()
        .orElseThrow();
  }

  /**
   * The command resolves the API's host by a hosts file, and trusts Pebble as it would the system's
   * authorities.
   */
  private Command shell(String script, Object... arguments) throws IOException {
    Path hosts =
        Files.writeString(
            TESTBED.folder().resolve("hosts"), "127.0.0.1 deploy.example.test localhost");
    return Command.shell(script.replace("sudo -u gangway ", ""), arguments)
        .env("PATH", Gangway.LAUNCHER.getParent() + ":" + System.getenv("PATH"))
        .env("SSL_CERT_FILE", issuer)
        .env("JAVA_OPTS", AS_PACKAGED + " -Djdk.net.hosts.file=" + hosts);
  }

  @BeforeEach
  void followThePage() throws Exception {
    dns = TESTBED.keep(new NameServer()).loopback("example.test").loopback("deploy.example.test");
    pebble = TESTBED.keep(new Pebble(TESTBED.folder(), dns, Duration.ofDays(90)));
    issuer = Files.write(TESTBED.folder().resolve("issuer.pem"), pebble.issuer());
    network =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--upstream",
                    TESTBED.upstream(call -> call.sendStatus(404)).url(),
                    "--p2p-listen",
                    "/ip4/127.0.0.1/tcp/0",
                    "--dht-server"));

    gangway = TESTBED.empty();
    List<String> printed =
        shell(block("sh", "key gen").replaceFirst("sudo apt.*", ""))
            .env("GANGWAY_DATA", gangway.data())
            .run()
            .ok()
            .lines()
            .toList();
    name = printed.get(0);
    secret = printed.get(1);
    dns.txt("_dnslink.example.test", 60, "dnslink=/ipns/" + name);
    Path config =
        Files.writeString(
            TESTBED.folder().resolve("gangway.toml"),
            block("toml", "static-sites")
                .replaceAll("0\\.0\\.0\\.0/(tcp|udp)/\\d+", "127.0.0.1/$1/0"));
    server =
        TESTBED.keep(
            gangway.fetching(
                "--config",
                config,
                "--bootstrap",
                network.multiaddr(),
                "--dns",
                dns.address(),
                pebble.flags()));
    pebble.challengeAt(server.port());
    Await.until(
        "it has both certificates",
        () -> gangway.run("doctor").out().split("has a certificate until", -1).length == 3);
  }

  private Command.Result inCi(String command, Path built) throws IOException {
    String line =
        block("sh", command)
            .lines()
            .filter(each -> each.contains(command))
            .findFirst()
            .orElseThrow();
    Command.Result result =
        shell(
                line.replace("deploy.example.test", "deploy.example.test:" + server.httpsPort())
                    .replace("dist/", "\"$1\""),
                built)
            .env("GANGWAY_TOKEN", secret)
            .env("GANGWAY_DATA", TESTBED.folder().resolve("none"))
            .run();
    result.ok();
    return result;
  }

  private ChromeDriver browser() throws Exception {
    ChromeDriver browser = Chromium.start(pebble.trustInChromium(), "--window-size=1200,800");
    TESTBED.keep(browser::quit);
    return browser;
  }

  private static String about(ChromeDriver browser) {
    browser.findElement(By.linkText("About")).click();
    return browser.findElement(By.id("about")).getText();
  }

  @Test
  void sitesOfThreeGeneratorsAreDeployedAndRolledBackAndAnOpenTabGoesOn() throws Exception {
    String url = "https://example.test:" + server.httpsPort() + "/";
    ChromeDriver browser = browser();
    assertThat(inCi("gangway publish", Generators.vite(TESTBED, "Vite")).err())
        .contains("URL       " + url)
        .doesNotContain("warning");
    browser.get(url);
    inCi("gangway publish", Generators.vite(TESTBED, "Vite again"));
    assertThat(about(browser)).as("in the tab that was open").isEqualTo("Vite");
    browser.navigate().refresh();
    assertThat(browser.findElement(By.id("about")).getText()).isEqualTo("Vite again");

    inCi("gangway publish", Generators.astro(TESTBED, "Astro"));
    browser.get(url);
    assertThat(about(browser)).isEqualTo("Astro");
    browser.get(url + "no/such/page");
    assertThat(browser.getPageSource()).contains("Lost");

    inCi("gangway publish", Generators.mkDocs(TESTBED, "MkDocs"));
    browser.get(url);
    assertThat(about(browser)).isEqualTo("MkDocs");

    inCi("gangway rollback", Path.of(""));
    browser.get(url);
    assertThat(about(browser)).isEqualTo("Astro");
  }

  @Test
  void aBrowserWithOnlyARouterLoadsTheSiteAndSoDoesAnotherGangway() throws Exception {
    inCi("gangway publish", SiteFolder.of(TESTBED, "index.html=Hello"));
    String root =
        Json.parse(
                Utf8.encode(
                    gangway
                        .run("versions", "--key", "site", "--json")
                        .ok()
                        .replaceAll("^\\[|]$", "")))
            .text("cid");
    String https = "/dns/example.test/tcp/" + server.httpsPort() + "/tls/http";
    InProcessGateway router =
        TESTBED.keep(TESTBED.empty().fetching("--bootstrap", network.multiaddr(), "--routing-api"));
    Await.until(
        "it is announced",
        () ->
            router.client().get("/routing/v1/providers/" + root).text().contains(https)
                && router
                    .client()
                    .get("/routing/v1/ipns/" + name, "Accept: " + RECORD)
                    .header("Content-Type")
                    .equals(RECORD));
    String doctor = gangway.run("doctor").out();
    assertThat(doctor).contains("a browser can fetch from " + https);

    byte[] script = Files.readAllBytes(Command.PROJECT.resolve("target/helia/in-browser.js"));
    Upstream app =
        TESTBED.upstream(
            call ->
                call.type(call.target().endsWith(".js") ? "text/javascript" : "text/html")
                    .send(
                        call.target().endsWith(".js")
                            ? script
                            : Utf8.encode("<script type='module' src='/app.js'></script>")));
    ChromeDriver browser = browser();
    browser.get(app.url());
    assertThat(
            browser.executeAsyncScript(
                "const [router, url, done] = arguments; readVerified(router, url).then(done, (e) =>"
                    + " done(String(e)))",
                router.url(),
                "ipns://" + name + "/"))
        .isEqualTo("200 Hello");

    String peer = server.multiaddr().replaceFirst(".*/p2p/", "/p2p/");
    String webSocket = doctor.replaceFirst("(?s).*(/dns/example.test/tcp/\\d+/tls/ws).*", "$1");
    for (List<String> source :
        List.of(
            List.of("--peer", webSocket + peer, "--only-peers"),
            List.of("--bootstrap", network.multiaddr(), "--allow-private"))) {
      Daemon other =
          TESTBED.keep(
              Gangway.start(
                  TESTBED
                      .empty()
                      .fetchingCommand(source, "--dns", dns.address())
                      .env("SSL_CERT_FILE", issuer)
                      .env("JAVA_OPTS", AS_PACKAGED)));
      other.client().get("/ipfs/" + root + "/").expectBody("Hello");
      other
          .admin()
          .get("/api/peers")
          .expectText(
              source.contains("--peer")
                  ? peer.substring("/p2p/".length())
                  : "https://example.test:" + server.httpsPort());
    }

    assertThat(
            Command.shell(
                    "curl -sS --noproxy '*' --cacert \"$1\" --connect-to ::127.0.0.1:$2 \"$3\"",
                    issuer,
                    server.httpsPort(),
                    "https://example.test/ipfs/" + root + "/")
                .run()
                .ok())
        .contains("this site has nothing at /ipfs/");
  }
}
