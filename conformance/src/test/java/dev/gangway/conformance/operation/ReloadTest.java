package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.app.SettingsChange;
import dev.gangway.cid.Cid;
import dev.gangway.config.ConfigException;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.SteadyLoad;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server follows a changed config file, and loses nothing by it. */
class ReloadTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Cid B = DAGS.text("b");
  private static final Cid C = DAGS.text("c");
  private static final byte[] LARGE_BYTES = Dags.random(1, 30_000_000);
  private static final Cid LARGE = DAGS.file(LARGE_BYTES, Profile.UNIXFS_V0_2015);
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Path folder;
  private Upstream upstream;
  private InProcessGateway server;

  @BeforeEach
  void prepare() throws IOException {
    gangway = TESTBED.empty();
    folder = TESTBED.folder();
    upstream = TESTBED.upstream(Upstream.HONEST);
  }

  /** Writes the config file. It names the usual upstream, unless a line names a source. */
  private Path write(String... lines) throws IOException {
    String text = String.join("\n", lines).replace('\'', '"');
    return Files.writeString(
        folder.resolve("gangway.toml"),
        (text.matches("(?s)(.*\n)?(upstream|peer) =.*")
                ? ""
                : "upstream = [\"" + upstream.url() + "\"]\n")
            + text);
  }

  /** The router keeps the public defaults off, whatever the file says. */
  private Client start(String... lines) throws Exception {
    server =
        TESTBED.keep(
            gangway.fetching(
                "--config",
                write(lines),
                "--router",
                TESTBED.upstream(call -> call.sendStatus(404)).url()));
    return server.client();
  }

  private SettingsChange change(String... lines) throws Exception {
    write(lines);
    return server.reload();
  }

  private static Socket begin(Client client, Cid cid) throws IOException {
    Socket socket = TESTBED.keep(client.connect());
    socket
        .getOutputStream()
        .write(
            Utf8.encode(
                "GET /ipfs/" + cid + " HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n"));
    assertThat(Utf8.decode(socket.getInputStream().readNBytes(12))).endsWith("200");
    return socket;
  }

  private static void expectTheRest(Socket download) throws IOException {
    byte[] rest = download.getInputStream().readAllBytes();
    assertThat(
            Arrays.mismatch(
                rest,
                Math.max(0, rest.length - LARGE_BYTES.length),
                rest.length,
                LARGE_BYTES,
                0,
                LARGE_BYTES.length))
        .isEqualTo(-1);
  }

  @Test
  void responseSettingsApplyToWhatWasBeingReplayedAndOnOpenConnections() throws Exception {
    Client client = start("header = ['X-Version: 1']");
    Socket open = TESTBED.keep(client.connect());
    for (int i = 0; i < 4; i++) {
      client.send(open, "GET", "/ipfs/" + A).expect("X-Version", 1);
    }
    Files.writeString(folder.resolve("robots.txt"), "none");
    assertThat(
            change(
                    "header = ['X-Version: 2']",
                    "robots = 'robots.txt'",
                    "routing-api = true",
                    "[hosts.'blocks.test']",
                    "trustless-only = true")
                .applied())
        .containsExactlyInAnyOrder("header", "robots", "routing-api", "hosts");

    client.send(open, "GET", "/ipfs/" + A).expect("X-Version", 2);
    client.get("/robots.txt").expectBody("none");
    client.get("/ipfs/" + A, "Host: blocks.test").expect(406);
    assertThat(client.get("/routing/v1/providers/" + A).header("Content-Type")).contains("json");
    assertThat(server.admin().get("/api/status").json().number("misses"))
        .as("what was counted before")
        .isPositive();

    change("require-token = true");
    client.send(open, "GET", "/ipfs/" + A).expect(401);
    change("only-imported = true");
    client.get("/ipfs/" + A).expect(410);
    change();
    client.get("/ipfs/" + B).expect(200);
  }

  @Test
  void aDownloadFinishesFromAnUpstreamThatIsNoLongerNamed() throws Exception {
    Client client = start("upstream-mode = 'block'");
    Upstream added = TESTBED.upstream(call -> call.sendStatus(404));
    server.admin().send("POST", "/api/peers?role=upstream&address=" + added.url()).expect(200);
    server.admin().send("POST", "/api/limits?download=1GiB").expect(200);
    Socket download = begin(client, LARGE);

    Upstream next = TESTBED.upstream(Upstream.HONEST);
    change(
        "upstream = ['" + next.url() + "']",
        "user-agent = 'second'",
        "upload-rate = '2GiB'",
        "download-rate = '3GiB'");
    client.get("/ipfs/" + A).expectBody("a");
    client.get("/ipfs/" + Dags.absent("x")).expect(404);
    assertThat(next.calls())
        .isNotEmpty()
        .allMatch(call -> call.header("User-Agent").equals("second"));
    assertThat(added.targets()).anyMatch(target -> target.contains(Dags.absent("x").toString()));
    assertThat(upstream.targets()).noneMatch(target -> target.contains(A.toString()));
    server
        .admin()
        .get("/api/limits")
        .expectText("\"download\":1073741824", "\"upload\":2147483648");
    expectTheRest(download);
    Await.until(
        "the earlier upstream is forgotten",
        () -> !server.admin().get("/api/peers").text().contains(upstream.url() + "\""));
  }

  @Test
  void listsAreExchangedAndANewOneCutsAnEarlierDownload() throws Exception {
    Files.writeString(folder.resolve("a.deny"), "/ipfs/" + A);
    Files.writeString(folder.resolve("large.deny"), "/ipfs/" + LARGE);
    Files.writeString(folder.resolve("allow.txt"), LARGE + "\n" + A);
    Client client = start("denylist = ['a.deny']", "allowlist = ['allow.txt']");
    client.get("/ipfs/" + A).expect(410);
    client.get("/ipfs/" + B).expect(410);
    Socket download = begin(client, LARGE);

    change("denylist = ['large.deny']");
    client.get("/ipfs/" + A).expect(200);
    client.get("/ipfs/" + B).expect(200);
    Await.until(
        "it is cut", () -> server.admin().get("/api/status").json().number("inFlight") == 0);
    assertThatThrownBy(() -> download.getInputStream().readAllBytes())
        .isInstanceOf(IOException.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "no-such-key = 1",
        "max-requests = 'many'",
        "denylist = ['absent.deny']",
        "access-log = 'absent/log'",
        "robots = 'absent.txt'",
        "rpc-token = 'a'"
      })
  void aBadFileChangesNothingAndRaisesAnAlert(String mistake) throws Exception {
    Client client = start("header = ['X-Version: 1']");
    Files.writeString(folder.resolve("allow.txt"), B.toString());
    assertThatThrownBy(
            () ->
                change(
                    "header = ['X-Version: 2']",
                    "allowlist = ['allow.txt']",
                    "client-rate = 1",
                    mistake))
        .isInstanceOfAny(ConfigException.class, IOException.class);

    for (int i = 0; i < 3; i++) {
      client.get("/ipfs/" + A).expect(200).expect("X-Version", 1);
    }
    server.admin().get("/ready").expect(200).expectText("the next start will fail");
    assertThat(gangway.run("doctor").out()).contains("the next start will fail");
    change("header = ['X-Version: 1']");
    assertThat(server.admin().get("/ready").text()).doesNotContain("settings");
  }

  @Test
  void whatNeedsOtherSocketsIsNamedAndTheRestApplies() throws Exception {
    Client client = start("rpc = '127.0.0.1:0'", "rpc-token = 'first'");
    SettingsChange change =
        change("p2p-listen = ['/ip4/127.0.0.1/tcp/0']", "client-rate = 1", "client-burst = 1");
    assertThat(change.deferred()).containsExactlyInAnyOrder("rpc", "rpc-token", "p2p-listen");
    assertThat(change.applied()).containsExactly("client-rate", "client-burst");
    server.admin().get("/ready").expect(200).expectText("wait for a restart");
    new Client(server.rpcPort()).send("POST", "/api/v0/version").expect(403);
    Await.until("the rate applies", () -> client.get("/ipfs/bafkqaaa").status() == 429);
  }

  @Test
  void aNewSourceIsNotDialledWhileTheProxyThatItWasMeantForWaits() throws Exception {
    Client client = start();
    Upstream next = TESTBED.upstream(Upstream.HONEST);
    assertThat(
            change("upstream = ['" + next.url() + "']", "proxy = 'http://127.0.0.1:9'").deferred())
        .containsExactly("upstream", "proxy");
    client.get("/ipfs/" + A).expect(200);
    assertThat(next.calls()).isEmpty();
  }

  @Test
  void secretsLogsAndTheCachesSizeFollow() throws Exception {
    Client client = start("rpc = '127.0.0.1:0'", "rpc-token = 'first'");
    client.get("/ipfs/" + LARGE).expect(200);
    change(
        "rpc = '127.0.0.1:0'",
        "rpc-token = 'second'",
        "admin-token = 'admin'",
        "cache-size = '4MiB'",
        "access-log = 'log'",
        "access-log-format = 'json'");

    Client rpc = new Client(server.rpcPort());
    rpc.send("POST", "/api/v0/version", "Authorization: Bearer first").expect(403);
    rpc.send("POST", "/api/v0/version", "Authorization: Bearer second").expect(200);
    server.admin().get("/api/status").expect(401);
    String id = client.get("/ipfs/" + A).header("X-Request-Id");
    Await.until("it is logged", () -> Files.readString(folder.resolve("log")).contains(id));
    assertThat(
            server
                .admin()
                .get("/api/status", "Authorization: Bearer admin")
                .json()
                .number("cacheBytes"))
        .isBetween(1.0, 4.0 * (1 << 20));
  }

  @Test
  void peersKeepTheirConnectionsAndFollowThePolicy() throws Exception {
    InProcessGateway provider =
        TESTBED.keep(TESTBED.stocked().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0"));
    String listen = "p2p-listen = ['/ip4/127.0.0.1/tcp/0']";
    String peer = "peer = ['" + provider.multiaddr() + "']";
    upstream.follow(call -> call.sendStatus(404));
    Client client = start(listen);
    client.get("/ipfs/" + A).expect(404);

    change(peer, listen);
    client.get("/ipfs/" + A).expect(200);
    Socket download = begin(client, LARGE);
    change(peer, listen, "p2p-high = 50", "announce = 'none'");
    client.get("/ipfs/" + B).expect(200);
    expectTheRest(download);

    Client reader = TESTBED.gateway("--peer", server.multiaddr());
    reader.get("/ipfs/" + A).expect(200);
    change(listen, "require-token = true");
    reader.get("/ipfs/" + B).expect(404);
    change(listen);
    client.get("/ipfs/" + C).expect(404);
  }

  @Test
  void anotherCertificateIsTakenUp() throws Exception {
    Pems first = Pems.forHost(TESTBED.folder(), "a.test");
    Pems second = Pems.forHost(TESTBED.folder(), "b.test");
    Client client =
        start("tls-cert = '" + first.certificate() + "'", "tls-key = '" + first.key() + "'");
    change("tls-cert = '" + second.certificate() + "'", "tls-key = '" + second.key() + "'");
    client.secure(second.certificate(), "127.0.0.1").get("/ipfs/" + A).expect(200);
    assertThat(change().deferred()).containsExactly("tls-cert", "tls-key");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void sighupsUnderLoadLoseNoRequestAndLeaveNoThreads() throws Exception {
    Daemon daemon =
        TESTBED.keep(gangway.launchFetching("--config", write(), "--router", upstream.url()));
    try (SteadyLoad load = new SteadyLoad(daemon.client(), "/ipfs/" + A, "a")) {
      for (int version = 1; version <= 5; version++) {
        load.awaitMore();
        write("header = ['X-Version: " + version + "']", "mdns = " + (version == 5));
        Command.shell("kill -HUP \"$1\"", daemon.process().pid()).run().ok();
        String wanted = Integer.toString(version);
        Await.until(
            "it applies",
            () -> wanted.equals(daemon.client().get("/ipfs/" + A).header("X-Version")));
      }
      load.awaitMore();
    }
    Await.until("it is told", () -> daemon.log().contains("and so a restart: mdns"));
    Await.until(
        "the earlier generations have been closed",
        () ->
            Command.shell(
                    "cat /proc/\"$1\"/task/*/comm | grep -c gangway-watchd", daemon.process().pid())
                .run()
                .out()
                .strip()
                .equals("1"));
  }

  @Test
  void aFileThatHasBecomeEmptyTakesAwayNoGuard() throws Exception {
    Client client = start("require-token = true");
    Files.writeString(folder.resolve("gangway.toml"), "# cut short\n");
    assertThatThrownBy(server::reload).hasMessageContaining("it sets nothing any more");
    client.get("/ipfs/" + A).expect(401);
  }
}
