package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an operator does in a hurry. */
class OperatingTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Cid B = DAGS.text("b");
  private static final Cid SITE = DAGS.directory(Map.of("a", A, "b", B));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void sighupReadsTheListsAgainAndOpensTheLogAgain() throws Exception {
    Path lists = TESTBED.folder();
    Path list = Files.writeString(lists.resolve("a.deny"), "/ipfs/" + A);
    Files.writeString(lists.resolve("takedowns.txt"), "/ipfs/" + SITE);
    Path log = TESTBED.folder().resolve("access.log");
    Daemon server =
        TESTBED.keep(TESTBED.stocked().launch("--denylist", lists, "--access-log", log));
    assertThat(server.log()).contains("takedowns.txt is ignored");

    // An edit that leaves the file's size and time as they were.
    FileTime before = Files.getLastModifiedTime(list);
    Files.setLastModifiedTime(Files.writeString(list, "/ipfs/" + B), before);
    Files.move(log, log.resolveSibling("access.log.1"));
    Command.shell("kill -HUP \"$1\"", server.process().pid()).run().ok();
    Await.until("it has reloaded", () -> server.log().contains("have been read again"));

    assertThat(log).exists();
    server.client().get("/ipfs/" + A).expect(200);
    server.client().get("/ipfs/" + B).expect(410);
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "upstream.test"})
  void readySeesASourceThatIsBannedByItsAddress(String host) throws Exception {
    NameServer dns = TESTBED.keep(new NameServer()).loopback("upstream.test");
    Client admin =
        TESTBED
            .keep(
                TESTBED
                    .empty()
                    .fetching(
                        "--upstream",
                        "http://" + host + ":" + TESTBED.origin().port(),
                        "--dns",
                        dns.address()))
            .admin();
    admin.get("/ready").expect(200);
    admin.send("POST", "/api/bans?target=127.0.0.0/8").expect(200);
    admin.get("/ready").expect(503).expectText("no-source");
    admin.send("DELETE", "/api/bans?target=127.0.0.0/8").expect(200);
    admin.get("/ready").expect(200);
  }

  @Test
  void theServersLogCanBeJsonAndHasEachAlertsStartAndEnd() throws Exception {
    Daemon server =
        TESTBED.keep(
            TESTBED
                .empty()
                .launchFetching("--upstream", TESTBED.origin().url(), "--log-format", "json"));
    server.admin().send("POST", "/api/bans?target=127.0.0.0/8").expect(200);
    Await.until("it starts", () -> server.log().contains("has started"));
    server.admin().send("DELETE", "/api/bans?target=127.0.0.0/8").expect(200);
    Await.until("it ends", () -> server.log().contains("has ended"));

    assertThat(server.log().lines().map(line -> Json.parse(Utf8.encode(line))))
        .allMatch(entry -> entry.has("time"))
        .filteredOn(entry -> entry.has("alert"))
        .map(entry -> entry.text("level") + " " + entry.text("alert") + " " + entry.text("message"))
        .containsExactly(
            "WARN no-source the alert no-source has started: no source is reachable: "
                + TESTBED.origin().url(),
            "INFO no-source the alert no-source has ended");
  }

  @Test
  void theAccessLogCanNameASubdomainsContent() throws Exception {
    Path log = TESTBED.folder().resolve("access.log");
    TESTBED
        .keep(TESTBED.stocked().serve("--access-log", log, "--access-log-format", "vhost-combined"))
        .client()
        .get("/a", "X-Forwarded-Host: " + SITE + ".ipfs.localhost:80", "User-Agent: a \"b\"")
        .expect(200);
    Await.until("it is logged", () -> Files.size(log) > 0);
    assertThat(Files.readString(log))
        .startsWith(SITE + ".ipfs.localhost:80 127.0.0.1 - - [")
        .endsWith("] \"GET /a HTTP/1.1\" 200 1 \"-\" \"a %22b%22\"\n");
  }

  @Test
  void aHostNamedIpfsHasItsSubdomainsDirectlyBelowIt() throws Exception {
    Path config =
        Files.writeString(
            TESTBED.folder().resolve("a.toml"),
            "[hosts.\"ipfs.example.com\"]\nsubdomain-base = \"example.com\"");
    Client client = TESTBED.keep(TESTBED.stocked().serve("--config", config)).client();
    client
        .get("/ipfs/" + SITE + "/a", "Host: ipfs.example.com")
        .expect(301)
        .expect("Location", "http://" + SITE + ".ipfs.example.com/a");
    client
        .get("/ipns/a.example/", "Host: ipfs.example.com:81")
        .expect("Location", "http://a-example.ipns.example.com:81/");
    client
        .get("/", "Host: " + SITE + ".ipfs.example.com")
        .expect(200)
        .expectText("//ipfs.example.com/ipfs/" + A);
    client
        .get("/a", "Host: " + SITE.toString(Multibase.BASE36) + ".ipfs.example.com")
        .expect("Location", "http://" + SITE + ".ipfs.example.com/a");
  }

  @Test
  void anOfflineGatewaySaysSoAndHowToStartItOnline() {
    Client client = TESTBED.origin().client();
    String page = client.get("/?open=" + Dags.absent("x")).expect(303).header("Location");
    client
        .get(page, "Accept: text/html")
        .expect(404)
        .expectText("This gateway is offline", "gangway serve");
    client.get("/ipns/a.example").expect(502).expectText("This gateway is offline");
  }

  @Test
  void onlyImportedResolvesNamesAndFetchesNothingAsKubosNoFetch() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 60, "dnslink=/ipfs/" + SITE);
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Client client =
        TESTBED
            .keep(
                TESTBED
                    .stocked()
                    .fetching(
                        "--only-imported", "--upstream", upstream.url(), "--dns", dns.address()))
            .client();
    client.get("/a", "Host: site.test").expect(200).expectBody("a");
    client.get("/ipfs/" + Dags.absent("x")).expect(410);
    assertThat(upstream.calls()).isEmpty();
  }

  @Test
  void tooManyCookiesAreRefusedInWords() {
    TESTBED
        .origin()
        .client()
        .get("/ipfs/" + A, "Cookie: a=" + "x".repeat(20_000))
        .expect(431)
        .expectText("16 KiB", "cookies");
    TESTBED
        .origin()
        .client()
        .get("/ipfs/" + A + "/" + "x".repeat(20_000))
        .expect(414)
        .expectText("the URL", "16 KiB");
  }
}
