package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.Profile;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The duties of a server, beside imports and beside a second server. */
class LeaseTest {
  private static final Dags DAGS = new Dags();
  private static final Cid REMOTE = DAGS.text("remote");
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static void awaitRenewal(Gangway gangway) throws Exception {
    String before = gangway.run("list").ok();
    Await.until("the name is renewed", () -> !gangway.run("list").ok().equals(before));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSecondServerTakesOverEveryDuty(boolean killed) throws Exception {
    Gangway gangway = TESTBED.empty();
    InProcessGateway dht =
        TESTBED.keep(TESTBED.empty().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--dht-server"));
    String name = gangway.pipe(Utf8.encode("site"), "publish", "-", "--lifetime", "4s").ok();
    Daemon first = TESTBED.keep(gangway.launch());
    first.admin().send("POST", "/api/bans?kind=client&target=192.0.2.1").expect(200);
    InProcessGateway second =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                TESTBED.origin().url(),
                "--bootstrap",
                dht.multiaddr(),
                "--p2p-listen",
                "/ip4/127.0.0.1/tcp/0",
                "--rpc",
                "127.0.0.1:0"));
    second.admin().get("/ready").expect(200).expectText("lacks the lease");
    first.admin().send("DELETE", "/api/bans?kind=client&target=192.0.2.1").expect(200);
    first.admin().send("POST", "/api/bans?kind=client&target=192.0.2.2").expect(200);
    second.admin().send("POST", "/api/bans?kind=client&target=192.0.2.3").expect(200);
    first.admin().send("POST", "/api/limits?upload=1MiB").expect(200);

    if (killed) {
      first.close();
    } else {
      first.stop();
    }
    Await.until("it is found", () -> gangway.run("peers", "bans").out().contains("192.0.2.3"));

    assertThat(second.admin().get("/ready").text()).doesNotContain("lease");
    second.admin().get("/api/status").expectText("temporary peer ID", "\"upload\":1048576");
    assertThat(gangway.run("doctor").out()).contains(second.url());
    Await.until(
        "the bans are saved",
        () -> Files.readString(gangway.data().resolve("client-bans.jsonl")).contains("192.0.2.3"));
    assertThat(gangway.data().resolve("client-bans.jsonl"))
        .content()
        .contains("192.0.2.2")
        .doesNotContain("192.0.2.1");
    second.client().get("/ipfs/" + REMOTE).expectBody("remote");
    assertThat(gangway.data().resolve("cache/packs")).isNotEmptyDirectory();
    awaitRenewal(gangway);
    Await.until("it is served", () -> second.client().get(name).status() == 200);
    Client reader = TESTBED.gateway("--bootstrap", dht.multiaddr(), "--routing-api");
    String id = second.multiaddr().replaceFirst(".*/", "");
    assertThat(new RpcClient(second.rpcPort()).ok("id")).contains("\"ID\":\"" + id);
    Await.until(
        "it is announced",
        () -> reader.get("/routing/v1/providers/" + new Dags().text("site")).text().contains(id));
  }

  @Test
  void aServerOfAnEarlierReleaseIsWaitedFor() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.run("id").ok();
    LockFile earlier =
        TESTBED.keep(
            LockFile.tryLock(Files.createDirectory(gangway.data().resolve("cache")).resolve("lock"))
                .orElseThrow());
    InProcessGateway server = TESTBED.keep(gangway.serve());
    server.admin().get("/ready").expectText("lacks the lease");

    earlier.close();
    Await.until("it takes over", () -> Files.exists(gangway.data().resolve("admin-address")));
  }

  @Test
  void aNameIsRenewedWhileTheStoreIsLocked() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.pipe(Utf8.encode("site"), "publish", "-", "--lifetime", "2s").ok();
    TESTBED.keep(gangway.serve());
    TESTBED.keep(TESTBED.keep(BlockStore.open(gangway.data())).freeze());

    awaitRenewal(gangway);
  }

  @ParameterizedTest
  @ValueSource(strings = {"add", "import", "publish"})
  void inputThatStallsHoldsUpNoOtherCommand(String command) throws Exception {
    Gangway gangway = TESTBED.empty();
    Process stalled = gangway.command(command, "-").builder().start();
    TESTBED.keep(stalled::destroyForcibly);
    byte[] car = DAGS.carOf(DAGS.walk(DAGS.file(Dags.random(1, 1 << 20), Profile.UNIXFS_V0_2015)));
    // A pipe holds far less, so the command is reading by the time that this returns.
    stalled.getOutputStream().write(car, 0, car.length - 1);
    stalled.getOutputStream().flush();

    assertThat(LockFile.tryLock(gangway.data().resolve("lock")).map(TESTBED::keep)).isPresent();
  }
}
