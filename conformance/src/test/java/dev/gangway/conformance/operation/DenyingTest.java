package dev.gangway.conformance.operation;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DenyingTest {
  private static final Dags DAGS = new Dags();
  private static final String SECRET = "the denied words";
  private static final Cid BAD = DAGS.text(SECRET);
  private static final Cid GOOD = DAGS.text("fine");
  private static final Cid INLINE = Dags.inline("inline and denied");
  private static final Cid FILE = DAGS.file(Dags.random(1, 1000));
  private static final Cid FOLDER =
      DAGS.shardedDirectory(Map.of("bad", BAD, "good", GOOD, "index.html", BAD), 8);
  private static final Cid ROOT = DAGS.directory(Map.of("a", GOOD, "folder", FOLDER));
  private static final Cid WRAPPER = DAGS.directory(Map.of("root", ROOT, "inline", INLINE));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @TempDir Path temp;

  private Path list(String name, Object... lines) throws IOException {
    return Files.write(temp.resolve(name), Stream.of(lines).map(String::valueOf).toList());
  }

  private static void assertKeptIn(Client client, String... targets) {
    for (String target : targets) {
      Response response = client.get(target);
      assertThat(response.status() == 410 || !response.isWhole())
          .as("%s is refused or cut", target)
          .isTrue();
      assertThat(response.text()).as(target).doesNotContain(SECRET);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aDeniedBlockLeavesByNoRouteAndIsNeitherAskedForNorCached(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Gangway gangway = TESTBED.empty();
    Cid leaf = DAGS.leaves(FILE).get(7);
    Client client =
        TESTBED
            .keep(
                gangway.fetching(
                    "--upstream",
                    upstream.url(),
                    "--upstream-mode",
                    mode,
                    "--denylist",
                    list(
                        "a",
                        "/ipfs/" + Cid.v0(BAD.multihash()),
                        "/ipfs/" + leaf,
                        "/ipfs/" + INLINE)))
            .client();

    String root = "/ipfs/" + ROOT;
    client
        .get("/ipfs/" + BAD.toString(Multibase.BASE36))
        .expect(410)
        .expect("Cache-Control", "no-store");
    assertKeptIn(
        client,
        root + "?format=car",
        root + "?format=tar",
        root + "/folder/bad",
        root + "/folder/bad?format=raw",
        root + "/folder/",
        "/ipfs/" + BAD + "?format=car",
        "/ipfs/" + FILE,
        "/ipfs/" + FILE + "?format=car&entity-bytes=700:*",
        "/ipfs/" + WRAPPER + "/inline");
    client.head("/ipfs/" + BAD).expect(410);
    client.get("/ipfs/" + BAD, "If-None-Match: \"" + BAD + '"').expect(410);
    client.get(root + "/folder/good").expect(200);

    assertThat(upstream.targets())
        .noneMatch(target -> target.contains(BAD.toString()) || target.contains(leaf.toString()));
    assertThat(Command.shell("grep -r \"$1\" \"$2\"", SECRET, gangway.data()).run().status())
        .isEqualTo(1);
  }

  @Test
  void aDeniedPathOrNameIsKeptOutOfArchivesWrappersAndChains() throws Exception {
    Client client =
        TESTBED
            .keep(
                TESTBED
                    .stocked()
                    .serve(
                        "--denylist",
                        list(
                            "a",
                            "/ipfs/" + ROOT + "/folder/*",
                            "!/ipfs/" + ROOT + "/folder/good",
                            "/ipns/site.test/index.html",
                            "/ipns/bad.test"),
                        "--static-name",
                        "site.test:/ipfs/" + FOLDER,
                        "--static-name",
                        "bad.test:/ipfs/" + GOOD,
                        "--static-name",
                        "alias.test:/ipns/bad.test"))
            .client();
    assertKeptIn(
        client,
        "/ipfs/" + ROOT + "?format=tar",
        "/ipfs/" + ROOT + "?format=car",
        "/ipfs/" + WRAPPER + "/root/folder/bad",
        "/ipfs/" + WRAPPER + "?format=tar",
        "/ipfs/" + WRAPPER + "?format=car",
        "/ipfs/" + ROOT + "/a/../folder//bad",
        "/ipns/site.test/",
        "/ipns/alias.test");
    client.get("/ipfs/" + ROOT + "/folder/good").expect(200);
    client.get("/ipns/site.test/good").expect(200);
  }

  @Test
  void anyEditTakesEffectOnHotContent() throws Exception {
    Daemon server = TESTBED.keep(TESTBED.stocked().launch("--denylist", temp));
    Callable<Integer> status = () -> server.client().get("/ipfs/" + GOOD).status();
    assertThat(status.call()).isEqualTo(200);
    Files.write(temp.resolve("a.deny"), ("/ipfs/" + GOOD + "\r\n\r\noops\r\n").getBytes(UTF_16));
    Await.until("a new list counts", () -> status.call() == 410);
    list("b.deny", "!/ipfs/" + GOOD);
    Await.until("a later list wins", () -> status.call() == 200);
    Files.delete(temp.resolve("b.deny"));
    Await.until("a removed list no longer counts", () -> status.call() == 410);
    list("a.deny");
    Await.until("a removed rule no longer counts", () -> status.call() == 200);
    Await.until("the bad line is logged", () -> server.log().contains("a.deny, line 3 is skipped"));
  }

  @Test
  void aListAtAUrlIsPolledAndItsLastGoodCopyOutlastsItsServer() throws Exception {
    Upstream host =
        TESTBED.upstream(
            call -> {
              byte[] rules = ("/ipfs/" + INLINE).getBytes(UTF_8);
              if (call.header("If-None-Match").equals("\"1\"")) {
                call.sendStatus(304);
              } else {
                call.begin("Etag: \"1\"", "Content-Length: " + rules.length);
                call.write(rules, rules.length);
              }
            });
    Gangway gangway = TESTBED.empty();
    Object[] flags = {
      "--upstream",
      TESTBED.origin().url(),
      "--denylist",
      host.url() + "/list.deny?key=hidden",
      "--denylist-poll",
      "100ms"
    };
    InProcessGateway first = TESTBED.keep(gangway.fetching(flags));
    first.client().get("/ipfs/" + INLINE).expect(410);
    Await.until(
        "it asks on condition",
        () -> host.calls().stream().anyMatch(call -> !call.header("If-None-Match").isEmpty()));
    first.admin().get("/ready").expect(200);
    first.close();

    host.follow(call -> call.send("<h1>Moved</h1>".getBytes(UTF_8)));
    InProcessGateway second = TESTBED.keep(gangway.fetching(flags));
    Await.until(
        "it is reported",
        () ->
            second
                .admin()
                .get("/ready")
                .text()
                .contains("list.deny is stale: what came is not a list"));
    second.client().get("/ipfs/" + INLINE).expect(410);
  }

  @Test
  void anAllowlistServesOnlyItsRootsAndNamesAndFetchesNothingElse() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Client client =
        TESTBED.gateway(
            "--upstream",
            upstream.url(),
            "--allowlist",
            list("a", "# mine", FILE, "/ipfs/" + WRAPPER + "/root/folder", "site.test"),
            "--static-name",
            "site.test:/ipfs/" + ROOT);
    for (String refused :
        List.of(
            "/ipfs/" + ROOT,
            "/ipfs/" + INLINE,
            "/ipfs/" + WRAPPER + "/root/a",
            "/ipfs/" + WRAPPER + "/root/folder2",
            "/ipns/other.test")) {
      client.get(refused).expect(410);
    }
    assertThat(upstream.calls()).isEmpty();
    for (String served :
        List.of(
            "/ipfs/" + FILE,
            "/ipfs/" + WRAPPER + "/root/folder/good",
            "/ipns/site.test/a",
            "/ipfs/bafkqaaa")) {
      client.get(served).expect(200);
    }
  }

  @Test
  void onlyImportedContentIsServedAndRobotsAreTold() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(List.of(GOOD))).ok();
    Client client =
        TESTBED
            .keep(
                gangway.fetching(
                    "--upstream",
                    upstream.url(),
                    "--only-imported",
                    "--robots",
                    list("robots", "\ufeffUser-agent: *")))
            .client();
    client.get("/ipfs/" + GOOD).expect(200);
    client.get("/ipfs/" + FILE).expect(410);
    client.get("/ipfs/" + INLINE).expect(410);
    client.get("/robots.txt").expect(200).expectBody("User-agent: *\n");
    assertThat(upstream.calls()).isEmpty();
  }

  @Test
  void aListThatIsNotThereStopsTheStart() throws IOException {
    Command.Result result =
        TESTBED
            .empty()
            .run(
                "serve",
                "--offline",
                "--listen",
                "127.0.0.1:0",
                "--denylist",
                temp.resolve("typo"));
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.err()).contains("typo: there is no such file");
  }

  @Test
  void aCarThatHasPassedIsJudgedAgainUnderAnotherNameAndByANewRule() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(ROOT))).ok();
    gangway.run("deny", "/ipns/site.test/folder/bad").ok();
    Client client =
        TESTBED.keep(gangway.serve("--static-name", "site.test:/ipfs/" + ROOT)).client();
    String car = "/folder?format=car&car-dups=y";
    for (int i = 0; i < 2; i++) {
      assertThat(client.get("/ipfs/" + ROOT + car).expect(200).text()).contains(SECRET);
      assertThat(client.get("/ipns/site.test" + car).isWhole()).isFalse();
    }
    gangway.run("deny", "/ipfs/" + ROOT + "/folder/bad").ok();
    assertThat(client.get("/ipfs/" + ROOT + car).isWhole()).isFalse();
  }
}
