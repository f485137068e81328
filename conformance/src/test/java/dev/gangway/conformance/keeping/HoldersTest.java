package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What pins, uploads and names keep, and what lets it go. */
class HoldersTest {
  private static final Dags DAGS = new Dags();
  private static final Cid REMOTE = DAGS.file(Dags.random(9, 900_000), Profile.UNIXFS_V0_2015);
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private InProcessGateway server;
  private RpcClient rpc;

  @BeforeEach
  void start() throws Exception {
    gangway = TESTBED.empty();
    server = TESTBED.keep(gangway.serve("--rpc", "127.0.0.1:0"));
    rpc = new RpcClient(server.rpcPort());
  }

  private String publish(String root) throws Exception {
    return "/ipns/" + Json.parse(Utf8.encode(rpc.ok("name/publish?arg=" + root))).text("Name");
  }

  private List<Json> listing() {
    return Json.parse(Utf8.encode("{\"all\":" + gangway.run("list", "--json").ok() + "}"))
        .list("all", Json.class);
  }

  @Test
  void everyPipedArgumentIsTaken() throws Exception {
    Map<String, byte[]> files =
        IntStream.range(0, 500)
            .boxed()
            .collect(Collectors.toMap(i -> "f" + i, i -> Utf8.encode(i + ",")));
    List<String> cids =
        rpc.upload("add?pin=false", files)
            .body()
            .lines()
            .map(line -> Json.parse(Utf8.encode(line)).text("Hash"))
            .toList();
    String first = "?arg=" + cids.get(0);
    Map<String, byte[]> rest = Map.of("", Utf8.encode(String.join("\r\n", cids.subList(1, 500))));

    assertThat(rpc.upload("pin/add" + first, rest).body()).contains(cids);
    assertThat(rpc.ok("pin/ls?type=recursive")).contains(cids);
    assertThat(rpc.upload("cat" + first, rest).body().split(",")).hasSize(500);
    assertThat(rpc.upload("pin/rm" + first, rest).body()).contains(cids);
    assertThat(rpc.ok("pin/ls")).isEqualTo("{}\n");
  }

  @Test
  void aDirectPinAtTheSameTimeNeverDisplacesARecursiveOne() throws Exception {
    for (int i = 0; i < 10; i++) {
      byte[] content = Dags.random(i, 300_000);
      String root = rpc.add("", content);
      rpc.ok("pin/rm?arg=" + root);
      Await.together(
          2,
          which ->
              assertDoesNotThrow(() -> rpc.call("pin/add?recursive=" + which + "&arg=" + root)));
      gangway.run("gc").ok();

      assertThat(rpc.ok("pin/ls?arg=" + root)).contains("recursive");
      server.client().get("/ipfs/" + root).expectBody(content);
    }
  }

  @Test
  void aPinThatFailsLeavesAnEarlierUploadOfTheSameBlock() throws Exception {
    Map<String, byte[]> node =
        Map.of("", Utf8.encode("{\"a\":{\"/\":\"" + Dags.absent("a") + "\"}}"));
    String cid =
        Json.parse(Utf8.encode(rpc.upload("dag/put", node).body())).object("Cid").text("/");
    assertThat(rpc.upload("dag/put?pin=true", node).statusCode()).isEqualTo(500);
    gangway.run("gc").ok();

    server.client().get("/ipfs/" + cid + "?format=raw").expect(200);
  }

  @Test
  void anUnpinThatFailsForOneRootUnpinsNone() throws Exception {
    String root = rpc.add("", new byte[1]);
    assertThat(rpc.call("pin/rm?arg=" + root + "&arg=" + REMOTE).body()).contains("not pinned");
    rpc.ok("pin/ls?arg=" + root);
  }

  @Test
  void aNameHoldsItsLiveVersionAndNoOther() throws Exception {
    byte[] content = Dags.random(1, 600_000);
    String first = rpc.add("", content);
    String name = publish(first);
    rpc.ok("pin/rm?arg=" + first);
    rpc.ok("repo/gc");
    server.client().get(name).expectBody(content);

    String second = rpc.add("", Utf8.encode("second"));
    publish(second);
    server.client().get("/ipfs/" + first).expectBody(content);
    assertThat(rpc.ok("repo/gc").lines()).hasSize(4);
    server.client().get("/ipfs/" + first).expect(404);
    assertThat(gangway.run("list", "--long").ok())
        .containsPattern("version 0 .*" + first)
        .containsPattern("version 1 .*" + second);
  }

  @Test
  void aNameHoldsContentThatCameAfterItsRecord() throws Exception {
    String name =
        "/ipns/"
            + Json.parse(Utf8.encode(rpc.ok("name/publish?resolve=false&arg=" + REMOTE)))
                .text("Name");
    server.admin().get("/api/status").expectText("not stored here");
    rpc.add("", Dags.random(9, 900_000));
    assertThat(server.admin().get("/api/status").text()).doesNotContain("not stored here");
    rpc.ok("pin/rm?arg=" + REMOTE);
    gangway.run("gc").ok();

    server.client().get(name).expectBody(Dags.random(9, 900_000));
  }

  @Test
  void aNameWhoseContentIsStoredInPartIsToldOf() throws Exception {
    gangway.importCar(DAGS.carOf(List.of(REMOTE))).ok();
    publish(REMOTE.toString());
    assertThat(gangway.run("doctor").out()).contains("stored only in part");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void removeStillTakesALiveVersionAndWarns(boolean byNumber) throws Exception {
    String root = rpc.add("", Dags.random(1, 600_000));
    String name = publish(root);
    Json pin = listing().get(0);
    assertThat(gangway.run("list").ok().lines()).hasSize(2);
    assertThat(listing())
        .extracting(each -> each.text("kind"))
        .containsExactly("recursive-pin", "version", "name");
    assertThat(pin.number("frees")).isBetween(600_000.0, 601_000.0);
    assertThat(listing().get(1).number("frees")).isZero();

    assertThat(gangway.run("remove", byNumber ? pin.scalar("id").orElseThrow() : root).err())
        .contains("not stored here");
    gangway.run("gc").ok();
    server.client().get(name).expect(404);
    assertThat(gangway.data().resolve("packs")).isEmptyDirectory();
  }

  @Test
  void aHolderKeepsItsNumberNameAndTimeWhenItsContentComesAgain() throws Exception {
    String root = rpc.add("?pin-name=v1", new byte[1]);
    String before = gangway.run("list").ok();
    rpc.add("", new byte[1]);
    rpc.add("?pin-name=v1", new byte[1]);
    gangway.run("publish", "/ipfs/" + root).ok();
    assertThat(gangway.run("list").ok().lines().filter(line -> line.startsWith(root)))
        .containsExactly(before);

    rpc.add("?pin-name=v2", new byte[1]);
    assertThat(gangway.run("list").ok()).contains(before, "v2 (pinned)");
    assertThat(rpc.ok("pin/ls?names=true")).containsOnlyOnce(root).contains("v2");
    rpc.add("?pin-name=v1", new byte[1]);
    assertThat(rpc.ok("pin/ls?names=true")).contains("v1");
    rpc.ok("pin/rm?arg=" + root);
    assertThat(rpc.ok("pin/ls")).isEqualTo("{}\n");
  }

  @Test
  void aRemovedKeyIsToldOfAtOnceAndARenamedOneIsNot() throws Exception {
    Gangway other = TESTBED.empty();
    Daemon daemon = TESTBED.keep(other.launch("--rpc", "127.0.0.1:0"));
    other.run("key", "gen", "site").ok();
    other.pipe(new byte[1], "publish", "-", "--key", "site").ok();
    daemon.rpc().ok("key/rename?arg=site&arg=blog");
    assertThat(daemon.admin().get("/api/status").text()).doesNotContain("not renewed");

    daemon.rpc().ok("key/rm?arg=blog");
    daemon.admin().get("/api/status").expectText("the key blog has been removed");
    Await.until("it is logged", () -> daemon.log().contains("the key blog has been removed"));
    daemon.stop();
    assertThat(other.run("doctor", "--offline").out()).contains("the key blog has been removed");
  }

  @Test
  void aFetchedPinIsOnTheDiskOnce() throws Exception {
    Gangway other = TESTBED.empty();
    InProcessGateway fetching =
        TESTBED.keep(other.fetching("--upstream", TESTBED.origin().url(), "--rpc", "127.0.0.1:0"));
    new RpcClient(fetching.rpcPort()).ok("pin/add?arg=" + REMOTE);

    fetching.client().get("/ipfs/" + REMOTE).expectBody(Dags.random(9, 900_000));
    assertThat(other.data().resolve("cache/packs")).isEmptyDirectory();
  }

  @Test
  void aQuickCollectionLeavesAPackWithLittleWasteAndAPlainOneLeavesNoRemovedByte()
      throws Exception {
    Path site = TESTBED.folder();
    Files.write(site.resolve("large"), Dags.random(1, 2_000_000));
    Files.writeString(site.resolve("small"), "an old secret");
    String old = gangway.run("add", site).ok();
    Files.writeString(site.resolve("small"), "new");
    gangway.run("add", site).ok();
    gangway.run("remove", old, gangway.pipe(Dags.random(2, 50_000), "add", "-").ok()).ok();

    gangway.run("gc", "--quick").ok();
    assertThat(gangway.data().resolve("packs").toFile().list())
        .containsExactlyInAnyOrder("1.car", "2.car");
    server.client().get("/ipfs/" + old).expect(404);
    gangway.run("gc").ok();
    assertThat(Command.shell("grep -rl 'an old secret' \"$1\"/packs", gangway.data()).run().out())
        .isEmpty();
    gangway.run("verify").ok();
  }
}
