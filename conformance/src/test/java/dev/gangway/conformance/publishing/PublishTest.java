package dev.gangway.conformance.publishing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The commands publish, key and pin, with and without a server. */
class PublishTest {
  private static final String ANY_PORT = "/ip4/127.0.0.1/tcp/0";
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.file(Dags.random(1, 5000));
  private static final Cid FOLDER =
      DAGS.directory(Map.of("file", FILE, "other", DAGS.text("other")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static String publish(Gangway gangway, String text, Object... flags) {
    return gangway.pipe(Utf8.encode(text), "publish", "-", flags).ok();
  }

  @Test
  void aRunningServerServesAnUpdateAtOnceAndEarlierVersionsStay() throws Exception {
    Gangway gangway = TESTBED.empty();
    Upstream upstream = TESTBED.upstream(Upstream.SILENT);
    InProcessGateway server =
        TESTBED.keep(gangway.fetching("--upstream", upstream.url(), Gangway.NO_TIMEOUTS));
    Command.Result first = gangway.pipe(Utf8.encode("first"), "publish", "-");
    String name = first.ok();
    assertThat(first.err())
        .contains(
            "/ipfs/" + new Dags().text("first"),
            "http://"
                + name.substring("/ipns/".length())
                + ".ipns.localhost:"
                + server.port()
                + "/",
            "dnslink=" + name,
            "--p2p-listen");
    for (int i = 0; i < 3; i++) {
      server.client().get(name).expectBody("first");
    }

    assertThat(publish(gangway, "second")).isEqualTo(name);
    server.client().get(name).expectBody("second");
    server.client().get("/ipfs/" + new Dags().text("first")).expectBody("first");
    server
        .admin()
        .get("/api/status")
        .expectText("there is content to announce, but nobody can dial");
    upstream.follow(Upstream.HONEST);
    assertThat(gangway.run("doctor").out()).contains("nobody can dial");
  }

  @Test
  void aStoredPathIsPublishedOnlyIfItIsWholeAndUnderAKeyThatExists() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(List.of(FOLDER, DAGS.text("other")))).ok();
    assertThat(gangway.run("publish", "/ipfs/" + FOLDER).err())
        .contains("is not stored here", "gangway pin");
    assertThat(gangway.run("publish", "/ipfs/" + FOLDER + "/other", "--key", "site").err())
        .contains("no key named site");
    assertThat(gangway.run("list").ok()).doesNotContain("pinned", "/ipns/");

    String name = gangway.run("key", "gen", "site").ok();
    assertThat(gangway.run("publish", "/ipfs/" + FOLDER + "/other", "--key", "site").ok())
        .isEqualTo("/ipns/" + name);
    TESTBED.keep(gangway.serve()).client().get("/ipns/" + name).expectBody("other");
  }

  @ParameterizedTest
  @ValueSource(strings = {"libp2p-protobuf-cleartext", "pem-pkcs8-cleartext"})
  void aKeyMovesToAnotherStoreAndItsExportReplacesNoFile(String format) throws Exception {
    Gangway gangway = TESTBED.empty();
    Path file = TESTBED.folder().resolve("exported");
    String name = gangway.run("key", "gen", "site").ok();
    gangway.run("key", "export", "site", "-f", format, "-o", file).ok();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThat(gangway.run("key", "export", "self", "-o", file).err()).contains("in the way");
    gangway.run("key", "remove", "site").ok();
    assertThat(gangway.run("key", "list").ok()).endsWith("  self").doesNotContain(name);
    assertThat(TESTBED.empty().run("key", "import", "moved", file).ok()).isEqualTo(name);
  }

  @Test
  void aPinResumesAndKeepsOnlyTheDagAtItsPath() throws Exception {
    Cid last = DAGS.leaves(FILE).get(49);
    Upstream upstream =
        TESTBED.upstream(
            call -> {
              if (call.target().contains(last.toString())) {
                call.sendStatus(404);
              } else {
                Upstream.HONEST.answer(call);
              }
            });
    Gangway gangway = TESTBED.empty();
    List<Object> arguments =
        List.of(
            FOLDER + "/file",
            "--upstream",
            upstream.url(),
            "--upstream-mode",
            "block",
            "--dns",
            "127.0.0.1:9");
    assertThat(gangway.run("pin", arguments).err()).contains(last.toString(), "for the next try");
    assertThat(gangway.run("list").ok()).isEmpty();

    upstream.calls().clear();
    upstream.follow(Upstream.HONEST);
    assertThat(gangway.run("pin", arguments).ok()).isEqualTo(FILE.toString());
    // The folder is not a part of the pin, so it was not kept.
    assertThat(upstream.targets())
        .containsExactly("/ipfs/" + FOLDER + "?format=raw", "/ipfs/" + last + "?format=raw");
    assertThat(gangway.data().resolve("pinning")).isEmptyDirectory();
    Client client = TESTBED.keep(gangway.serve()).client();
    assertThat(client.get("/ipfs/" + FILE + "?format=car").carBlocks()).isEqualTo(DAGS.walk(FILE));
    client.get("/ipfs/" + FOLDER).expect(404);
  }

  @ParameterizedTest
  @ValueSource(strings = {"published", "imports"})
  void whatIsPublishedIsFoundThroughADhtServerButNotWhatIsDeniedCachedOrOnlyAdded(String choice)
      throws Exception {
    InProcessGateway dht =
        TESTBED.keep(TESTBED.empty().serve("--p2p-listen", ANY_PORT, "--dht-server"));
    Gangway gangway = TESTBED.empty();
    Path site = TESTBED.folder();
    Files.writeString(site.resolve("page"), "page");
    Files.writeString(site.resolve("denied"), "denied");
    Cid denied = new Dags().text("denied");
    String added = gangway.pipe(Utf8.encode("added"), "add", "-").ok();
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--bootstrap",
                dht.multiaddr(),
                "--upstream",
                TESTBED.origin().url(),
                "--p2p-listen",
                ANY_PORT,
                "--announce",
                choice,
                "--denylist",
                Files.writeString(
                    TESTBED.folder().resolve("list.deny"), "/ipfs/" + denied + "\n")));
    server.client().get("/ipfs/" + FILE).expect(200);
    String name = gangway.run("publish", site).ok();
    int blocks = choice.equals("imports") ? 4 : 3;
    Await.until(
        "all is sent",
        () -> {
          Json status = server.admin().get("/api/status").json();
          return status.list("announcements", Json.class).stream()
                      .filter(each -> each.number("announced") == blocks)
                      .count()
                  == 2
              && status.list("names", Json.class).stream()
                  .anyMatch(each -> each.list("sentTo", String.class).contains("dht"));
        });

    Client reader = TESTBED.gateway("--bootstrap", dht.multiaddr(), "--routing-api");
    String id = gangway.run("id").ok();
    Predicate<Object> isAnnounced =
        cid -> reader.get("/routing/v1/providers/" + cid).expect(200).text().contains(id);
    assertThat(Stream.of(new Dags().text("page"), denied, FILE, added).map(isAnnounced::test))
        .containsExactly(true, false, false, choice.equals("imports"));
    reader.get(name + "/page").expect(200).expectBody("page");
  }

  @Test
  void anUpdateTravelsOverPubsubThroughAFollowerInBetween() throws Exception {
    Gangway gangway = TESTBED.empty();
    String name = publish(gangway, "first", "--ttl", "1 day");
    InProcessGateway publisher =
        TESTBED.keep(gangway.serve("--p2p-listen", ANY_PORT, "--ipns-pubsub"));
    InProcessGateway between =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--peer", publisher.multiaddr(), "--p2p-listen", ANY_PORT, "--ipns-pubsub"));
    Client follower = TESTBED.gateway("--peer", between.multiaddr(), "--ipns-pubsub");
    Await.until("it is followed", () -> between.client().get(name).text().equals("first"));
    follower.get(name).expectBody("first");

    publish(gangway, "second", "--ttl", "1 day");
    Await.until(
        "the update has come",
        () ->
            new String(follower.get(name + "?format=ipns-record").body(), ISO_8859_1)
                .contains(new Dags().text("second").toString()));
  }

  @Test
  void whatWouldLoseASiteOrAKeyIsPointedOut() throws Exception {
    Gangway gangway = TESTBED.empty();
    Path file = TESTBED.folder().resolve("exported");
    assertThat(gangway.run("key", "export", "self", "-o", file).err()).contains("no store");
    assertThat(gangway.pipe(new byte[0], "publish", "-").err()).contains("is empty");
    gangway.run("key", "export", "self", "-o", file).ok();
    assertThat(gangway.run("key", "import", "again", file).err()).contains("already, as self");

    publish(gangway, "site");
    assertThat(gangway.run("remove", new Dags().text("site")).err())
        .contains("key self points to", "not stored here");
    TESTBED.keep(gangway.serve()).admin().get("/api/status").expectText("key self points to");
  }

  @Test
  void aSymlinkToAFolderPublishesTheFolder() throws Exception {
    Gangway gangway = TESTBED.empty();
    Path site = TESTBED.folder();
    Files.writeString(site.resolve("page"), "text");
    Path links = TESTBED.folder();

    String name =
        gangway.run("publish", Files.createSymbolicLink(links.resolve("current"), site)).ok();

    assertThat(
            gangway
                .run(
                    "publish",
                    Files.createSymbolicLink(links.resolve("next"), links.resolve("absent")))
                .err())
        .contains("leads nowhere");
    TESTBED.keep(gangway.serve()).client().get(name + "/page").expectBody("text");
  }
}
