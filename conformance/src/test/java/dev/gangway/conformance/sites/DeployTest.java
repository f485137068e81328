package dev.gangway.conformance.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code publish}, {@code versions} and {@code rollback}, here and with {@code --to}. */
class DeployTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private final AtomicLong uploaded = new AtomicLong();
  private volatile long cutAfter = Long.MAX_VALUE;
  private Gangway host;
  private Gangway laptop;
  private InProcessGateway server;
  private Client site;
  private String secret;
  private String smallSecret;
  private String url;

  @BeforeEach
  void startTheServer() throws Exception {
    host = TESTBED.empty();
    laptop = new Gangway(TESTBED.folder().resolve("unused"));
    String name = host.run("key", "gen", "blog").ok();
    secret = host.run("token", "create", "ci", "--scope", "publish:blog").ok();
    smallSecret =
        host.run("token", "create", "small", "--scope", "publish:blog", "--quota", "1MiB").ok();
    server = TESTBED.keep(host.serve("--static-sites", "--rpc", "127.0.0.1:0"));
    site =
        new Client(server.port(), Optional.empty(), List.of("Host: " + name + ".ipns.localhost"));
    url =
        "http://127.0.0.1:"
            + TESTBED
                .keep(
                    new SocketServer(
                        client ->
                            SocketServer.join(
                                client,
                                server.rpcPort(),
                                count -> uploaded.addAndGet(count) < cutAfter)))
                .port();
  }

  private Command.Result run(boolean remote, String command, Object... arguments) {
    return remote
        ? laptop.runWithToken(secret, command, "--to", url, arguments)
        : host.run(command, "--key", "blog", arguments);
  }

  private List<Json> versions(boolean remote) {
    return Json.parse(Utf8.encode("{\"all\":" + run(remote, "versions", "--json").ok() + "}"))
        .list("all", Json.class);
  }

  private static Path page(String text) throws IOException {
    return SiteFolder.of(TESTBED, "index.html=" + text, text + ".js");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachRollbackGoesFurtherBackAndAnyVersionCanBeNamed(boolean remote) throws Exception {
    for (String text : List.of("one", "two", "three", "three")) {
      Command.Result result = run(remote, "publish", page(text));
      assertThat(result.err())
          .contains(
              "URL       http://"
                  + result.ok().substring("/ipns/".length())
                  + ".ipns.localhost:"
                  + server.port()
                  + "/");
      site.get("/").expectBody(text);
    }
    List<Json> all = versions(remote);
    assertThat(all)
        .extracting(version -> version.bool("live"))
        .containsExactly(true, false, false, false);
    assertThat(all.get(0).optionalText("token"))
        .isEqualTo(Optional.of("ci").filter(unused -> remote));
    host.run("gc").ok();

    assertThat(run(remote, "rollback").ok()).isEqualTo(all.get(2).text("cid"));
    site.get("/").expectBody("two");
    run(remote, "rollback").ok();
    site.get("/").expectBody("one");
    assertThat(run(remote, "rollback").err()).contains("no earlier version");
    assertThat(versions(remote))
        .extracting(version -> version.bool("live"))
        .containsExactly(false, false, false, true);

    run(remote, "rollback", all.get(0).text("cid")).ok();
    host.run("remove", all.get(2).text("cid")).ok();
    assertThat(run(remote, "rollback", all.get(2).text("version")).err())
        .contains("no longer stored");
    site.get("/").expectBody("three");
    assertThat(laptop.data()).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void keepLetsOldVersionsGoButNotWhatAnotherNameOrAnImportHolds(boolean remote) throws Exception {
    host.run("publish", page("shared")).ok();
    String imported = host.run("add", page("imported")).ok();
    for (String text : List.of("shared", "imported", "one", "two")) {
      run(remote, "publish", page(text)).ok();
    }
    List<Json> before = versions(remote);
    host.run("publish", page("later")).ok();

    assertThat(run(remote, "publish", page("three"), "--keep", 2).err()).contains("3 old versions");
    host.run("gc").ok();
    assertThat(versions(remote)).hasSize(2);
    server.client().get("/ipfs/" + before.get(1).text("cid") + "/").expect(404);
    server.client().get("/ipfs/" + imported + "/").expectBody("imported");
    host.run("rollback").ok();

    run(remote, "publish", page("four"), "--keep", 1).ok();
    assertThat(versions(remote)).hasSize(1);
    site.get("/three.js").expectBody("three.js");
    host.run("gc").ok();
    site.get("/three.js").expect(404);
    host.run("verify").ok();
  }

  @Test
  void keepSparesAnOperatorsPinOfTheSameContent() throws Exception {
    String root = host.run("add", page("one")).ok();
    new RpcClient(server.rpcPort()).ok("pin/add?name=site&arg=" + root);

    run(false, "publish", "/ipfs/" + root).ok();
    run(false, "publish", page("two"), "--keep", 1).ok();

    assertThat(new RpcClient(server.rpcPort()).call("pin/ls?arg=" + root).body())
        .contains("recursive");
  }

  @Test
  void aVersionThatWasRolledBackIsNeitherKeptNorGoneBackTo() throws Exception {
    run(false, "publish", page("good")).ok();
    run(false, "publish", page("bad")).ok();
    run(false, "rollback").ok();
    for (List<Object> keep : List.of(List.of(), List.<Object>of("--keep", 2))) {
      run(false, "publish", page("worse"), keep).ok();
      run(false, "rollback").ok();
      site.get("/").expectBody("good");
    }
  }

  @Test
  void onlyWhatTheServerLacksIsSentAndABrokenUploadChangesNothing() throws Exception {
    Path folder =
        SiteFolder.of(
            TESTBED,
            IntStream.range(0, 2000).mapToObj(i -> "pages/" + i + ".txt").toArray(String[]::new));
    Files.write(folder.resolve("film"), Dags.random(1, 8 << 20));
    run(true, "publish", folder).ok();
    Files.writeString(folder.resolve("index.html"), "new");
    uploaded.set(0);
    run(true, "publish", folder).ok();
    assertThat(uploaded.get()).isLessThan(10_000);

    String holders = host.run("list", "--json").ok();
    Files.write(folder.resolve("film"), Dags.random(2, 8 << 20));
    cutAfter = 4 << 20;
    assertThat(run(true, "publish", folder).err())
        .contains("the connection to " + url + " has failed");
    assertThat(host.run("list", "--json").ok()).isEqualTo(holders);
    site.get("/film").expectBody(Dags.random(1, 8 << 20));
  }

  @Test
  void aServerThatIsKilledDuringAnUploadKeepsItsSiteAndTakesTheDeployAgain() throws Exception {
    String name = run(true, "publish", page("one")).ok();
    server.close();
    Path folder = page("two");
    Files.write(folder.resolve("film"), Dags.random(1, 32 << 20));
    Daemon doomed = TESTBED.keep(host.launch("--rpc", "127.0.0.1:0"));
    AtomicLong sent = new AtomicLong();
    SocketServer relay =
        TESTBED.keep(
            new SocketServer(
                client ->
                    SocketServer.join(
                        client,
                        doomed.rpc().port(),
                        count ->
                            sent.addAndGet(count) < 24 << 20
                                || !doomed.process().destroyForcibly())));
    url = "http://127.0.0.1:" + relay.port();
    assertThat(run(true, "publish", folder).status()).isOne();
    doomed.process().onExit().get();

    server = TESTBED.keep(host.serve("--rpc", "127.0.0.1:0"));
    url = "http://127.0.0.1:" + server.rpcPort();
    server.client().get(name + "/").expectBody("one");
    assertThat(versions(true)).hasSize(1);
    run(true, "publish", folder).ok();
    server.client().get(name + "/").expectBody("two");
    host.run("gc").ok();
    host.run("verify").ok();
  }

  @Test
  void aServerThatHasOnlyTheRootGetsTheRestToo() throws Exception {
    Path folder = page("one");
    String root = laptop.run("add", folder).ok();
    host.importCar(
        TESTBED
            .keep(laptop.serve())
            .client()
            .get("/ipfs/" + root + "?format=car&dag-scope=block")
            .body());

    run(true, "publish", "/ipfs/" + root).ok();
    site.get("/").expectBody("one");
  }

  @Test
  void aStrictDeployIsNotRefusedForAFileThatTheServerHasYetToGet() throws Exception {
    Path folder =
        SiteFolder.of(TESTBED, "index.html", "app.js", "_headers=/app.js\n X-Frame-Options: DENY");
    String root = laptop.run("add", folder).ok();
    Client own = TESTBED.keep(laptop.serve()).client();
    for (String file : List.of("index.html", "_headers")) {
      host.importCar(own.get("/ipfs/" + root + "/" + file + "?format=car").body());
    }

    run(true, "publish", "/ipfs/" + root, "--strict").ok();
    site.get("/app.js").expectBody("app.js");
  }

  @Test
  void aTokenMovesItsOwnNameAlone() throws Exception {
    String reader = host.run("token", "create", "reader").ok();
    for (List<Object> command :
        List.<List<Object>>of(
            List.of("publish", page("one")), List.of("versions"), List.of("rollback"))) {
      String name = command.get(0).toString();
      List<Object> rest = command.subList(1, command.size());
      assertThat(run(true, name, rest, "--key", "self").err())
          .contains("needs the scope publish:self");
      assertThat(laptop.runWithToken(reader, name, rest, "--to", url).err())
          .contains("needs the scope publish:KEY");
      assertThat(laptop.runWithToken("gw_wrong", name, rest, "--to", url).err())
          .contains("refuses the token in GANGWAY_TOKEN")
          .doesNotContain("gw_wrong");
    }
    assertThat(laptop.runWithToken("", "publish", page("one"), "--to", url).err())
        .contains("GANGWAY_TOKEN", "empty");
    assertThat(laptop.runWithToken(secret, "versions", "--to", server.url()).err())
        .contains("is not the --rpc address");
    assertThat(host.run("list").ok()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void strictStopsAtAWarningAndKeepsNothing(boolean remote) throws Exception {
    for (String fault : List.of(".env=A=1", "_redirects=/a /missing")) {
      Path folder = SiteFolder.of(TESTBED, "index.html", fault);
      uploaded.set(0);
      Command.Result refused = run(remote, "publish", folder, "--hidden", "--strict");

      assertThat(refused.status()).isOne();
      assertThat(refused.err())
          .contains("warning: " + fault.split("=", 2)[0], "nothing was published");
      assertThat(host.run("list", "--json").ok()).isEqualTo("[]");
      assertThat(refused.err().contains("Sending")).isEqualTo(remote && fault.startsWith("_"));
    }
    run(
            remote,
            "publish",
            SiteFolder.of(TESTBED, "index.html", "old.html", "_redirects=/old / 301!"),
            "--strict")
        .ok();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void strictStopsAtAMistypedExclude(boolean remote) throws Exception {
    Path folder = SiteFolder.of(TESTBED, "index.html", "drafts/plan.html");
    assertThat(run(remote, "publish", folder, "--strict", "--exclude", "draft").err())
        .contains("warning: the glob draft has matched nothing", "nothing was published");
    assertThat(host.run("list", "--json").ok()).isEqualTo("[]");
    run(remote, "publish", folder, "--strict", "--exclude", "drafts").ok();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatIsDeniedIsNamedBeforeItGoesLive(boolean remote) throws Exception {
    for (String text : List.of("one", "two", "three")) {
      run(remote, "publish", page(text)).ok();
    }
    List<Json> all = versions(remote);
    host.run("deny", all.get(1).text("cid"), "/ipfs/" + all.get(2).text("cid") + "/one.js").ok();
    host.run("deny", new Dags().text("four.js")).ok();

    for (String text : List.of("one", "two", "four")) {
      assertThat(run(remote, "publish", page(text), "--strict").err())
          .contains(
              "is blocked on this gateway, so visitors will get 410", "nothing was published");
    }
    assertThat(run(remote, "rollback").err()).contains("is denied on this gateway");
    site.get("/").expectBody("three");
    assertThat(run(remote, "rollback", all.get(2).text("cid")).err())
        .contains("warning: the entry \"one.js\" is blocked");
    site.get("/").expectBody("one");
  }

  @Test
  void aDeployPastItsTokensQuotaChangesNothingAndARollbackStillWorks() throws Exception {
    secret = smallSecret;
    run(true, "publish", page("one")).ok();
    run(true, "publish", page("two")).ok();
    Path large = page("three");
    Files.write(large.resolve("film"), Dags.random(1, 8 << 20));

    assertThat(run(true, "publish", large).err()).contains("small has used its quota of 1");
    assertThat(run(true, "publish", page("four")).err())
        .contains("has used its quota")
        .doesNotContain("Sending");
    site.get("/").expectBody("two");
    run(true, "rollback").ok();
    site.get("/").expectBody("one");
  }

  @Test
  void aDeployWhoseHistoryCannotBeWrittenSaysThatItIsLive() throws Exception {
    String name = run(false, "publish", page("one")).ok();
    Path history = host.data().resolve("keys/" + name.substring("/ipns/".length()) + ".versions");
    Files.delete(history);
    Files.createDirectory(history);

    assertThat(run(false, "publish", page("two")).err())
        .contains("the new version is live, but its history could not be written");
    site.get("/").expectBody("two");
  }
}
