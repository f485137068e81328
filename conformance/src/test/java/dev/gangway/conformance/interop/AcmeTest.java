package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Pebble;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.Certificate;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;

/** Certificates from Pebble, and a browser that trusts it. */
@Tag("interop")
class AcmeTest {
  private static final Dags DAGS = new Dags();
  private static final Cid REMOTE = DAGS.text("someone else's");

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private NameServer dns;
  private Pebble pebble;
  private Path issuer;

  private void startAuthority(Duration validity) throws Exception {
    startAuthority(validity, Map.of());
  }

  private void startAuthority(Duration validity, Map<String, Object> settings) throws Exception {
    gangway = TESTBED.empty();
    Path site = TESTBED.folder();
    Files.writeString(
        site.resolve("index.html"), "<!DOCTYPE html><h1>Hello</h1>" + "<p>text".repeat(200));
    Files.writeString(
        site.resolve("_headers"),
"""
/*
  Cross-Origin-Opener-Policy: same-origin
  Cross-Origin-Embedder-Policy: require-corp
""");
    dns =
        TESTBED
            .keep(new NameServer())
            .loopback("site.test")
            .txt("_dnslink.site.test", 60, "dnslink=" + gangway.run("publish", site).ok());
    pebble = TESTBED.keep(new Pebble(TESTBED.folder(), dns, validity, settings));
    issuer = Files.write(TESTBED.folder().resolve("issuer.pem"), pebble.issuer());
  }

  private InProcessGateway serve(Object... flags) throws Exception {
    pebble.expectNewServer();
    InProcessGateway server =
        gangway.fetching(
            "--upstream", TESTBED.origin().url(), "--dns", dns.address(), pebble.flags(), flags);
    pebble.challengeAt(server.port());
    return server;
  }

  private Command.Result curl(InProcessGateway server, String host) {
    return new Command(
            List.of(
                "curl",
                "-sS",
                "--noproxy",
                "*",
                "--cacert",
                issuer,
                "--connect-to",
                "::127.0.0.1:" + server.httpsPort(),
                "https://" + host + "/"))
        .run();
  }

  @Test
  void aBrowsersFirstVisitGetsTheSiteByHttpsCompressedAndIsolated() throws Exception {
    startAuthority(Duration.ofDays(90));
    InProcessGateway server =
        TESTBED.keep(serve("--acme-on-demand", "--compress", "--https-redirect"));
    server.client().get("/", "Host: site.test").expectText("Hello");
    ChromeDriver browser = Chromium.start(pebble.trustInChromium());
    try {
      browser.get("https://site.test:" + server.httpsPort() + "/");
      assertThat(browser.findElement(By.tagName("h1")).getText()).isEqualTo("Hello");
      assertThat(
              browser.executeScript(
                  "const [page] = performance.getEntriesByType('navigation'); return"
                      + " [crossOriginIsolated, page.encodedBodySize < page.decodedBodySize / 5,"
                      + " page.nextHopProtocol].join()"))
          .isEqualTo("true,true,h2");
    } finally {
      browser.quit();
    }
    server
        .client()
        .get("/", "Host: site.test")
        .expect("Location", "https://site.test:" + server.httpsPort() + "/");
  }

  @Test
  void aNameThatLeadsToNoImportCausesNoOrderAndAWrongAddressIsExplained() throws Exception {
    startAuthority(Duration.ofDays(90));
    dns.loopback("cached.test")
        .txt("_dnslink.cached.test", 60, "dnslink=/ipfs/" + REMOTE)
        .loopback("inline.test")
        .txt("_dnslink.inline.test", 60, "dnslink=/ipfs/" + Dags.inline("x"));
    InProcessGateway server =
        TESTBED.keep(serve("--acme-on-demand", "--acme-domain", "nowhere.test"));
    Await.until(
        "the order has failed",
        () -> server.admin().get("/api/status").text().contains("nowhere.test has no certificate"));
    server.admin().get("/ready").expect(200).expectText("A and AAAA records");
    assertThat(gangway.run("doctor").out()).contains("nowhere.test has no DNSLink");

    server.client().get("/", "Host: cached.test").expectBody("someone else's");
    assertThat(
            Stream.of("cached.test", "inline.test", "unknown.test", "nowhere.test")
                .map(host -> curl(server, host).status()))
        .containsOnly(35);
    assertThat(pebble.orders()).isEqualTo(1);
  }

  @Test
  void aCertificateOutlastsARestartWhileTheAuthorityIsDown() throws Exception {
    startAuthority(Duration.ofDays(90));
    try (InProcessGateway first =
        serve("--acme-domain", "site.test", "--acme-email", "me@example.com")) {
      assertThat(curl(first, "site.test").ok()).contains("Hello");
      Await.until("it is saved", () -> Files.exists(fileNamed("site.test.pem")));
      assertThat(gangway.run("doctor").out())
          .contains(
              "site.test: it leads to /ipns/",
              "site.test has a certificate until",
              " and https://");
    }
    pebble.close();
    Pems own = Pems.make(TESTBED.folder(), "own", "genrsa 2048");
    InProcessGateway second =
        TESTBED.keep(
            serve(
                "--acme-domain",
                "site.test",
                "--tls-cert",
                own.certificate(),
                "--tls-key",
                own.key()));
    assertThat(curl(second, "site.test").ok()).contains("Hello");
    new Client(second.httpsPort())
        .secure(own.certificate(), "127.0.0.1")
        .get("/ipfs/" + REMOTE)
        .expect(200);
  }

  @Test
  void aRenewalDropsNoConnection() throws Exception {
    startAuthority(Duration.ofSeconds(27));
    InProcessGateway server =
        TESTBED.keep(serve("--acme-domain", "site.test", "--idle-timeout", "5m"));
    curl(server, "site.test").ok();
    Client client = new Client(server.httpsPort()).secure(issuer, "site.test");
    try (SSLSocket kept = connect(client)) {
      client.send(kept, "GET", "/").expectText("Hello");
      Certificate before = kept.getSession().getPeerCertificates()[0];
      Await.until("it is renewed", () -> pebble.orders() > 1);
      Await.until(
          "the new one is in use",
          () -> {
            try (SSLSocket fresh =
                connect(new Client(server.httpsPort()).secure(issuer, "site.test"))) {
              return !fresh.getSession().getPeerCertificates()[0].equals(before);
            }
          });
      client.send(kept, "GET", "/").expectText("Hello");
    }
  }

  private static SSLSocket connect(Client client) throws IOException {
    SSLSocket socket = (SSLSocket) client.connect();
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setServerNames(List.of(new SNIHostName("site.test")));
    socket.setSSLParameters(parameters);
    return socket;
  }

  @Test
  void aClientThatMustSendASecondHelloGetsItsCertificateOnDemandToo() throws Exception {
    startAuthority(Duration.ofDays(90));
    // This server lacks the group that the client offers a key for.
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                gangway
                    .fetchingCommand(
                        "--upstream",
                        TESTBED.origin().url(),
                        "--dns",
                        dns.address(),
                        pebble.flags(),
                        "--acme-on-demand")
                    .env("JAVA_OPTS", "-Djdk.tls.namedGroups=secp256r1")));
    pebble.challengeAt(server.port());
    String trace =
        Command.shell(
                "openssl s_client -connect 127.0.0.1:$1 -servername site.test -alpn http/1.1"
                    + " -groups X25519:P-256 -CAfile \"$2\" -partial_chain -msg </dev/null",
                server.log().replaceFirst("(?s).*HTTPS is at https://[\\d.]+:(\\d+).*", "$1"),
                issuer)
            .run()
            .ok();
    assertThat(trace).contains("Verify return code: 0");
    assertThat(trace.lines().filter(line -> line.endsWith("ClientHello"))).hasSize(2);
  }

  private Path fileNamed(String name) throws IOException {
    try (Stream<Path> folders = Files.list(gangway.data().resolve("acme"))) {
      return folders.findFirst().orElseThrow().resolve(name);
    }
  }

  private static void awaitAlert(InProcessGateway server, String text) throws Exception {
    Await.until("an alert says " + text, () -> server.admin().get("/ready").text().contains(text));
  }

  @Test
  void anEarlyRenewalFollowsTheAuthorityAndADeactivatedAccountIsToldFromAFault() throws Exception {
    startAuthority(Duration.ofDays(90));
    try (InProcessGateway first = serve("--acme-domain", "site.test")) {
      curl(first, "site.test").ok();
      Await.until("it is saved", () -> Files.exists(fileNamed("site.test.pem")));
    }
    String issued = Files.readString(fileNamed("site.test.pem"));
    pebble.askForRenewal(fileNamed("site.test.pem"));
    try (InProcessGateway unused = serve("--acme-domain", "site.test")) {
      Await.until(
          "it is renewed", () -> !Files.readString(fileNamed("site.test.pem")).equals(issued));
    }
    assertThat(pebble.log()).contains("is a replacement of");

    pebble.askForRenewal(fileNamed("site.test.pem"));
    pebble.deactivate(fileNamed("account.key"));
    InProcessGateway third = TESTBED.keep(serve("--acme-domain", "site.test"));
    awaitAlert(third, "has deactivated our account");
    curl(third, "site.test").ok();
    Files.delete(fileNamed("account.key"));
    Await.until("a new account has ordered", () -> pebble.orders() == 3);
  }

  @Test
  void anExternalAccountIsAskedForAndItsSettingEndsTheWait() throws Exception {
    String key = Base64.getUrlEncoder().withoutPadding().encodeToString(Dags.random(1, 32));
    startAuthority(
        Duration.ofDays(90),
        Map.of(
            "externalAccountBindingRequired",
            true,
            "externalAccountMACKeys",
            Map.of("kid-1", key)));
    try (InProcessGateway server = serve("--acme-domain", "site.test")) {
      awaitAlert(server, "give it as --acme-eab");
    }
    try (InProcessGateway server =
        serve("--acme-domain", "site.test", "--acme-eab", "kid-1:" + "A".repeat(43))) {
      awaitAlert(server, "check --acme-eab");
    }

    assertThat(
            curl(
                    TESTBED.keep(serve("--acme-domain", "site.test", "--acme-eab", "kid-1:" + key)),
                    "site.test")
                .ok())
        .contains("Hello");
  }

  @Test
  void aDnsHookGetsWildcardsAndANameOutsideItsZoneIsProvedByHttp() throws Exception {
    startAuthority(Duration.ofDays(90));
    List<String> calls = new CopyOnWriteArrayList<>();
    Upstream panel =
        TESTBED.upstream(
            call -> {
              String[] words = call.target().substring(1).split("/", -1);
              boolean ours = words[1].endsWith(".gateway.test.");
              if (ours && words[0].equals("present")) {
                dns.txt(words[1].replaceFirst("\\.$", ""), 0, words[2]);
              }
              calls.add(words[0] + " " + words[1]);
              call.sendStatus(ours ? 200 : 404);
            });
    Path hook =
        Files.writeString(
            TESTBED.folder().resolve("hook"),
            "exec curl -fsS --noproxy '*' \"" + panel.url() + "/$1/$2/$3\"");
    InProcessGateway server =
        TESTBED.keep(
            serve(
                "--acme-domain",
                "site.test",
                "--subdomain-host",
                "gateway.test",
                "--acme-dns-hook",
                "sh " + hook));

    Await.until(
        "all are issued", () -> calls.contains("cleanup _acme-challenge.ipns.gateway.test."));
    String preview =
        gangway
            .run("versions", "--json")
            .ok()
            .replaceFirst(
                "(?s).*\"preview\":\"https://([^:]+):" + server.httpsPort() + "/.*", "$1");
    assertThat(preview).endsWith(".ipfs.gateway.test");
    assertThat(
            Stream.of(preview, "site-test.ipns.gateway.test", "site.test")
                .map(host -> curl(server, host).ok()))
        .allMatch(page -> page.contains("Hello"));
    assertThat(pebble.orders()).isEqualTo(4);
  }
}
