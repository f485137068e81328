package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Simnet;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What is published here is found and read by Kubo and by Helia. */
@Tag("interop")
class PublishingTest {
  private static final String ANY_PORT = "/ip4/127.0.0.1/tcp/0";

  @TempDir Path temp;
  private final Closer started = new Closer();

  @AfterEach
  void stop() throws IOException {
    started.close();
  }

  private <T extends AutoCloseable> T keep(T server) {
    started.add(
        () -> {
          try {
            server.close();
          } catch (Exception e) {
            throw new IOException(e);
          }
        });
    return server;
  }

  private Gangway gangway() {
    return new Gangway(temp.resolve("gangway"));
  }

  private String publish(String page, Object... flags) throws IOException {
    Path site = Files.createDirectories(temp.resolve("site"));
    Files.writeString(site.resolve("index.html"), page);
    return gangway().run("publish", site, flags).ok();
  }

  private Kubo dhtClient(Simnet network, String name) throws Exception {
    Kubo kubo =
        new Kubo(temp.resolve(name))
            .set("Routing.Type", "\"dhtclient\"")
            .set("Bootstrap", "[\"" + network.bootstrap() + "\"]");
    keep(kubo.serveOnline());
    Await.until("Kubo has joined", () -> kubo.run("stats", "dht", "lan").ok().lines().count() > 30);
    return kubo;
  }

  private static void awaitSent(Client admin, int sequence) throws Exception {
    Await.until(
        "the record is sent",
        () ->
            admin.get("/api/status").json().list("names", Json.class).stream()
                .anyMatch(
                    name ->
                        name.text("sequence").equals("" + sequence)
                            && name.list("sentTo", String.class).contains("dht")));
  }

  /** Kubo searches for providers once a minute, so it must not search too early. */
  private static void awaitAnnounced(Simnet network, Daemon server, String path) throws Exception {
    Cid root = Cid.parse(server.client().get(path + "/").expect(200).header("X-Ipfs-Roots"));
    Await.until("the site is announced", () -> network.holders(List.of(root)).get(0) >= 15);
  }

  @Test
  void aKuboThatKnowsOnlyTheDhtOpensASiteByNameAndAFileByItsCidAndSeesAnUpdate() throws Exception {
    Simnet network = keep(new Simnet());
    Files.writeString(Files.createDirectories(temp.resolve("site")).resolve("file"), "one file");
    String name = publish("first", "--ttl", "1s");
    String onlyAdded = gangway().pipe(Utf8.encode("only added"), "add", "-").ok();
    Daemon server =
        keep(
            gangway()
                .launchFetching(
                    "--bootstrap",
                    network.bootstrap(),
                    "--p2p-listen",
                    ANY_PORT,
                    "--only-imported"));
    Cid file = new Dags().text("one file");
    Await.until("the file is announced", () -> network.holders(List.of(file)).get(0) >= 15);
    awaitAnnounced(network, server, name);
    awaitSent(server.admin(), 0);

    assertThat(dhtClient(network, "by-cid").run("--timeout=60s", "cat", file).ok())
        .isEqualTo("one file");
    Kubo kubo = dhtClient(network, "by-name");
    assertThat(kubo.run("--timeout=60s", "cat", name + "/index.html").ok()).isEqualTo("first");
    publish("second", "--ttl", "1s");
    awaitSent(server.admin(), 1);
    Await.until(
        "Kubo sees the update",
        () -> kubo.run("--timeout=60s", "cat", name + "/index.html").ok().equals("second"));
    assertThat(network.holders(List.of(Cid.parse(onlyAdded)))).containsExactly(0);
  }

  @ParameterizedTest
  @CsvSource({"ed25519, pem-pkcs8-cleartext", "rsa, libp2p-protobuf-cleartext"})
  void aNameMovesOverFromKuboAndItsSequenceGoesOn(String type, String format) throws Exception {
    Simnet network = keep(new Simnet());
    Kubo kubo = dhtClient(network, "kubo");
    String name = kubo.run("key", "gen", "--type", type, "site").ok();
    kubo.run("name", "publish", "--key", "site", "--sequence", 41, "/ipfs/bafkqaaa").ok();
    kubo.run("key", "export", "site", "--format", format, "-o", temp.resolve("exported")).ok();
    assertThat(gangway().run("key", "import", "site", temp.resolve("exported")).ok())
        .isEqualTo(name);

    publish("moved", "--key", "site");
    Daemon server =
        keep(
            gangway().launchFetching("--bootstrap", network.bootstrap(), "--p2p-listen", ANY_PORT));
    server.client().get("/ipns/" + name + "/").expectBody("moved");
    awaitAnnounced(network, server, "/ipns/" + name);
    awaitSent(server.admin(), 42);
    assertThat(
            dhtClient(network, "reader")
                .run("--timeout=60s", "cat", "/ipns/" + name + "/index.html")
                .ok())
        .isEqualTo("moved");
  }

  @ParameterizedTest
  @CsvSource({
    "ed25519, libp2p-protobuf-cleartext",
    "ed25519, pem-pkcs8-cleartext",
    "rsa, libp2p-protobuf-cleartext",
    "rsa, pem-pkcs8-cleartext"
  })
  void aKeyIsExportedAsKuboExportsIt(String type, String format) throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo"));
    String name = kubo.run("key", "gen", "--type", type, "site").ok();
    kubo.run("key", "export", "site", "--format", format, "-o", temp.resolve("kubos")).ok();
    assertThat(gangway().run("key", "import", "site", temp.resolve("kubos")).ok()).isEqualTo(name);
    assertThat(gangway().run("key", "export", "site", "--format", format, "-o", "-").bytes())
        .isEqualTo(Files.readAllBytes(temp.resolve("kubos")));
  }

  @Test
  void namesAreFollowedOverPubsubInBothDirectionsWithNoDht() throws Exception {
    Kubo kubo =
        new Kubo(temp.resolve("kubo"))
            .set("Routing.Type", "\"none\"")
            .set("Ipns.UsePubsub", "true");
    keep(kubo.serveOnline());
    Consumer<String> publishAtKubo =
        text ->
            kubo.run(
                    "name",
                    "publish",
                    "--allow-offline",
                    "--ttl",
                    "24h",
                    kubo.command("add", "-Q").input(Utf8.encode(text)).run().ok())
                .ok();
    publishAtKubo.accept("before we joined");
    String ours = publish("first", "--ttl", "24h");
    Daemon server =
        keep(
            gangway()
                .launchFetching(
                    "--peer", kubo.address(), "--p2p-listen", ANY_PORT, "--ipns-pubsub"));
    String theirs = "/ipns/" + kubo.run("id", "-f", "<id>", "--peerid-base", "base36").ok();

    server.client().get(theirs).expect(200).expectBody("before we joined");
    for (String update : List.of("updated", "updated again")) {
      publishAtKubo.accept(update);
      Await.until(
          "the update is served, though its TTL is a day",
          () -> server.client().get(theirs).text().equals(update));
    }

    Callable<String> readAtKubo =
        () ->
            kubo.run(
                    "--timeout=30s",
                    "cat",
                    kubo.run("name", "resolve", "--nocache", ours).ok() + "/index.html")
                .ok();
    assertThat(readAtKubo.call()).isEqualTo("first");
    publish("second", "--ttl", "24h");
    Await.until("Kubo has the update", () -> readAtKubo.call().equals("second"));
  }

  @Test
  void verifiedFetchReadsACidAKeyAndADnsLinkThroughGangwayAlone() throws Exception {
    String name = publish("verified");
    NameServer dns = keep(new NameServer()).txt("_dnslink.site.example", 60, "dnslink=" + name);
    InProcessGateway server =
        keep(
            gangway()
                .fetching(
                    "--upstream", "http://127.0.0.1:9", "--dns", dns.address(), "--routing-api"));
    assertThat(
            Helia.script(
                    "verified.mjs",
                    server.url(),
                    "ipfs://" + new Dags().text("verified"),
                    "ipns://" + name.substring("/ipns/".length()) + "/index.html",
                    "ipns://site.example/index.html")
                .run()
                .ok()
                .lines())
        .hasSize(3)
        .containsOnly("200 verified");
  }

  @Test
  void theRoutingApiGivesWhatTheDhtKnowsAndTakesARecord() throws Exception {
    Simnet network = keep(new Simnet());
    Simnet.Provided block = network.provide("plain");
    InProcessGateway server =
        keep(gangway().fetching("--bootstrap", network.bootstrap(), "--routing-api"));
    String[] provider = block.provider().split("/p2p/", -1);
    server
        .client()
        .get(block.path().replace("/ipfs/", "/routing/v1/providers/"))
        .expect(200)
        .expectText(provider[0], provider[1]);
    String[] peer = network.bootstrap().split("/p2p/", -1);
    server.client().get("/routing/v1/peers/" + peer[1]).expect(200).expectText(peer[0]);

    InProcessGateway publisher =
        keep(new Gangway(temp.resolve("publisher")).fetching("--router", server.url()));
    String name =
        new Gangway(temp.resolve("publisher")).pipe(Utf8.encode("relayed"), "publish", "-").ok();
    Await.until(
        "the router has taken it",
        () -> publisher.admin().get("/api/status").text().contains("\"sentTo\":[\"http"));
    assertThat(dhtClient(network, "kubo").run("name", "resolve", name).ok())
        .isEqualTo("/ipfs/" + new Dags().text("relayed"));
  }
}
