package dev.gangway.conformance.pinning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The queue behind {@code pin}, and what it meets: bad sources, a crash, garbage collection,
 * limits, policy, a second server and a backup.
 */
class PinQueueTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Cid B = DAGS.text("b");
  private static final Cid FILE = DAGS.file(Dags.random(1, 3 << 20), Profile.UNIXFS_V0_2015);
  private static final Cid LAST = DAGS.leaves(FILE).get(11);
  private static final List<Cid> MANY =
      IntStream.range(0, 300).mapToObj(i -> DAGS.text("small " + i)).toList();

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Upstream upstream;

  @BeforeEach
  void prepare() throws IOException {
    gangway = TESTBED.empty();
    upstream = TESTBED.upstream(Upstream.HONEST);
  }

  private InProcessGateway start(Object... flags) throws Exception {
    return TESTBED.keep(gangway.fetching("--upstream", upstream.url(), flags));
  }

  private void spoil(Collection<Cid> cids, Upstream.Script script) {
    upstream.follow(
        call ->
            (cids.stream().anyMatch(cid -> call.target().contains(cid.toString()))
                    ? script
                    : Upstream.HONEST)
                .answer(call));
  }

  private void expectStoredWhole(Cid root) throws Exception {
    gangway.run("gc").ok();
    gangway.run("verify").ok();
    assertThat(
            TESTBED
                .keep(gangway.serve("--only-imported"))
                .client()
                .get("/ipfs/" + root + "?format=car")
                .carBlocks())
        .isEqualTo(DAGS.walk(root));
  }

  private Path listOf(Collection<?> lines) throws IOException {
    return Files.write(
        TESTBED.folder().resolve("list"), lines.stream().map(Object::toString).toList());
  }

  @Test
  void aCommandWithNoSourcesWaitsForTheServerWhichCachesNothing() throws Exception {
    InProcessGateway server = start();
    // Should the command fetch by itself, this file keeps it on loopback.
    Path config = Files.writeString(TESTBED.folder().resolve("toml"), "offline = true");
    assertThat(gangway.run("pin", "--config", config, FILE, A).ok().lines())
        .containsExactly(FILE.toString(), A.toString());
    assertThat(gangway.run("pin", "--config", config, Dags.absent("x")))
        .satisfies(
            failed -> {
              assertThat(failed.status()).isOne();
              assertThat(failed.err()).contains("for the next try");
            });
    assertThat(server.admin().get("/api/status").json().number("cacheBytes")).isLessThan(1 << 20);
    server.admin().get("/metrics").expectText("gangway_pins{status=\"pinned\"} 2");
    expectStoredWhole(FILE);
  }

  @Test
  void aListsFailuresCanBeReadAgainAndRetried() throws Exception {
    spoil(List.of(A), call -> call.sendStatus(404));
    start();
    Command.Result queued =
        gangway.run(
            "pin",
            "--offline",
            "--background",
            "--from",
            listOf(List.of("Name,CID", "\"a,\t1\"," + A, "bad,Qm1", "b," + B)));
    assertThat(queued.status()).isOne();
    assertThat(queued.err()).contains("list, line 3: ", "Queued 2 pins");
    Queues.await(gangway, "failed", 1);
    AtomicReference<Command.Result> shown = new AtomicReference<>();
    Await.until(
        "it is shown",
        () -> {
          shown.set(gangway.run("pins"));
          return shown.get().err().contains("1 pinned, 1 failed") && !shown.get().out().isEmpty();
        });

    Gangway other = TESTBED.empty();
    other.pipe(shown.get().bytes(), "pin", "--offline", "--background", "--from", "-").ok();
    assertThat(Queues.entries(other))
        .extracting(pin -> pin.text("cid") + pin.text("name"))
        .containsExactly(A + "a, 1");

    upstream.follow(Upstream.HONEST);
    gangway.run("pins", "retry").ok();
    Queues.await(gangway, "pinned", 2);
    gangway.run("pins", "remove", "b").ok();
    assertThat(gangway.run("pins", "remove", "b").status()).isOne();
    expectStoredWhole(A);
    assertThat(gangway.run("list").ok()).contains(A.toString()).doesNotContain(B.toString());
  }

  @ParameterizedTest
  @ValueSource(strings = {"lie", "die"})
  void aSourceThatFailsHalfWayAndComesBackCostsOnlyTheRest(String fault) throws Exception {
    // A source that only ever broke off would be tried for as long as bytes keep coming.
    AtomicBoolean died = new AtomicBoolean();
    Upstream.Script dying =
        call -> {
          if (died.getAndSet(true)) {
            call.sendStatus(404);
          } else {
            call.sendPart(call.honest(), 1000, Upstream.Call::cut);
          }
        };
    spoil(List.of(LAST), fault.equals("lie") ? Upstream.LIAR : dying);
    InProcessGateway first = start("--upstream-mode", "block");
    gangway.run("pin", "--offline", "--background", FILE).ok();
    Await.until("it has failed", () -> Queues.entries(gangway).get(0).has("cause"));
    first.close();
    gangway.run("gc").ok();
    assertThat(gangway.run("list").ok()).isEmpty();

    upstream = TESTBED.upstream(Upstream.HONEST);
    gangway.run("pins", "retry").ok();
    start("--upstream-mode", "block");
    Queues.await(gangway, "pinned", 1);
    assertThat(upstream.targets())
        .noneMatch(target -> target.contains(FILE.toString()))
        .anyMatch(target -> target.contains(LAST.toString()));
    expectStoredWhole(FILE);
  }

  @Test
  void stuckPinsHoldUpNoOtherPinAndNoVisitor() throws Exception {
    spoil(MANY.subList(0, 24), Upstream.SILENT);
    InProcessGateway server = start(Gangway.NO_TIMEOUTS);
    gangway.run("pin", "--offline", "--background", "--from", listOf(MANY)).ok();
    Queues.await(gangway, "pinned", MANY.size() - 24);
    server.client().get("/ipfs/" + A).expectBody("a");
    gangway.run("pins", "remove", "--status", "pinning").ok();
    Await.until("their requests have ended", () -> upstream.active() == 0);
    assertThat(Queues.entries(gangway)).hasSize(MANY.size() - 24);
  }

  @Test
  void pinsOutlastAKillAndASecondServerTakesThemOver() throws Exception {
    spoil(List.of(LAST, A), Upstream.SILENT);
    Daemon daemon =
        TESTBED.keep(
            gangway.launchFetching(
                "--upstream",
                upstream.url(),
                "--upstream-mode",
                "block",
                "--rpc",
                "127.0.0.1:0",
                Gangway.NO_TIMEOUTS));
    gangway.run("pin", "--offline", "--background", FILE).ok();
    TESTBED
        .keep(new Client(daemon.rpc().port()).connect())
        .getOutputStream()
        .write(
            Utf8.encode(
                "POST /api/v0/pin/add?arg=" + FILE + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"));
    Queues.await(gangway, "pinning", 2);

    upstream = TESTBED.upstream(Upstream.HONEST);
    start();
    daemon.close();
    Queues.await(gangway, "pinned", 2);
    expectStoredWhole(FILE);
  }

  @Test
  void anRpcPinThatFailsLeavesNothingAndOneThatIsUnpinnedLeavesTheQueue() throws Exception {
    spoil(List.of(LAST), Upstream.SILENT);
    RpcClient rpc =
        new RpcClient(
            start("--rpc", "127.0.0.1:0", "--upstream-mode", "block", Gangway.NO_TIMEOUTS)
                .rpcPort());
    assertThat(rpc.call("pin/add?timeout=1s&arg=" + FILE).body()).contains("deadline exceeded");
    assertThat(Queues.entries(gangway)).isEmpty();
    for (int round = 0; round < 2; round++) {
      rpc.ok("pin/add?arg=" + A);
      assertThat(Queues.entries(gangway)).hasSize(1);
      rpc.ok("pin/rm?arg=" + A);
    }
    Queues.await(gangway, "pinned", 0);
  }

  @Test
  void pinSpacePausesTheQueueWithAnAlertUntilItIsRaised() throws Exception {
    Path config = Files.writeString(TESTBED.folder().resolve("toml"), "pin-space = '1MiB'");
    InProcessGateway server = start("--config", config);
    gangway.run("pin", "--offline", "--background", FILE).ok();
    Await.until(
        "it is paused",
        () ->
            server.admin().get("/ready").expect(200).text().contains("pin-space")
                && gangway.run("pins").err().contains("paused"));
    assertThat(Queues.entries(gangway, "--status", "queued")).hasSize(1);
    Files.writeString(config, "pin-space = '4MiB'");
    server.reload();
    Queues.await(gangway, "pinned", 1);
    Await.until("the alert has ended", () -> !server.admin().get("/ready").text().contains("pins"));
    expectStoredWhole(FILE);
  }

  @Test
  void removingThePinThatDoesNotFitResumesTheQueue() throws Exception {
    InProcessGateway server = start("--pin-space", "100");
    gangway.run("pin", "--offline", "--background", FILE).ok();
    Await.until("it is paused", () -> server.admin().get("/ready").text().contains("pin-space"));
    gangway.run("pin", "--offline", "--background", A).ok();
    gangway.run("pins", "remove", FILE).ok();
    Queues.await(gangway, "pinned", 1);
  }

  @Test
  void anEmptyWordRemovesNoPin() {
    gangway.run("pin", "--offline", "--background", A).ok();
    assertThat(gangway.run("pins", "remove", "").status()).isOne();
    assertThat(Queues.entries(gangway)).hasSize(1);
  }

  @Test
  void aDeniedBlockFailsThePinWithAServerOrWithout() throws Exception {
    gangway.run("deny", LAST).ok();
    assertThat(
            gangway.run("pin", FILE, "--upstream", upstream.url(), "--dns", "127.0.0.1:9").status())
        .isOne();
    InProcessGateway server = start();
    server.admin().send("POST", "/api/pins").expectText("\"retried\":1");
    Await.until(
        "it has failed again", () -> Queues.entries(gangway).get(0).number("attempts") == 2);
    Json entry = server.admin().get("/api/pins").json().list("pins", Json.class).get(0);
    assertThat(entry.text("status")).isEqualTo("failed");
    assertThat(entry.has("nextTry")).isFalse();
    assertThat(gangway.run("list").ok()).isEmpty();
    server.admin().send("DELETE", "/api/pins?id=" + entry.text("id")).expect(200);
    assertThat(Queues.entries(gangway)).isEmpty();
  }

  @Test
  void aBackupHasTheQueueAndItsServerGoesOn() throws Exception {
    spoil(List.of(B), Upstream.SILENT);
    start(Gangway.NO_TIMEOUTS);
    gangway.run("pin", "--offline", "--background", A, B).ok();
    Queues.await(gangway, "pinned", 1);
    Gangway copy = TESTBED.empty();
    gangway.run("backup", copy.data()).ok();
    assertThat(Queues.entries(copy)).hasSize(2);
    gangway.run("backup", copy.data()).ok();
    TESTBED.keep(copy.fetching("--upstream", TESTBED.origin().url()));
    Queues.await(copy, "pinned", 2);
  }

  @Test
  void anRpcPinThatFailsDoesNotFailAnIdenticalOneThatWaits() throws Exception {
    spoil(List.of(LAST), Upstream.SILENT);
    RpcClient rpc =
        new RpcClient(
            start("--rpc", "127.0.0.1:0", "--upstream-mode", "block", Gangway.NO_TIMEOUTS)
                .rpcPort());
    FutureTask<String> hasty =
        new FutureTask<>(() -> rpc.call("pin/add?timeout=2s&arg=" + FILE).body());
    new Thread(hasty).start();
    Await.until(
        "the first is stuck",
        () -> hasty.isDone() || upstream.targets().toString().contains(LAST.toString()));
    upstream.follow(Upstream.HONEST);

    rpc.ok("pin/add?arg=" + FILE);
    assertThat(hasty.get()).contains("deadline exceeded");
    expectStoredWhole(FILE);
  }
}
