package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.conformance.harness.SteadyLoad;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;

/** With {@code --reuse-port}, a new server replaces an old one on the same addresses. */
@EnabledOnOs(OS.LINUX)
class ReusePortTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Cid LARGE = DAGS.file(Dags.random(1, 20_000_000), Profile.UNIXFS_V0_2015);
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private int port;
  private List<Object> flags;

  @BeforeEach
  void prepare() throws IOException {
    gangway = TESTBED.empty();
    gangway.importCar(DAGS.car()).ok();
    port = Ports.free();
    flags =
        List.of(
            "--offline",
            "--reuse-port",
            "--stop-timeout",
            "1m",
            "--listen",
            port,
            "--admin",
            Ports.free(),
            "--rpc",
            Ports.free(),
            "--p2p-listen",
            "/ip4/127.0.0.1/tcp/" + Ports.free());
  }

  private Daemon launch() throws Exception {
    return TESTBED.keep(Gangway.start(gangway.command("serve", flags)));
  }

  @Test
  void noRequestIsLostAndTheNewServerBecomesTheSamePeer() throws Exception {
    Daemon old = launch();
    Socket download = TESTBED.keep(old.client().connect());
    download
        .getOutputStream()
        .write(
            Utf8.encode(
                "GET /ipfs/"
                    + LARGE
                    + " HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n"));
    Daemon next;
    try (SteadyLoad visitors = new SteadyLoad(old.client(), "/ipfs/" + A, "a")) {
      next = launch();
      visitors.awaitMore();
      old.process().destroy();
      visitors.awaitMore();
      assertThat(download.getInputStream().readAllBytes().length).isGreaterThan(20_000_000);
      old.stop();
      visitors.awaitMore();
    }
    assertThat(old.log()).doesNotContain("were cut");

    Await.until("it has taken over", () -> next.log().contains("connect to " + old.multiaddr()));
    TESTBED.gateway("--peer", old.multiaddr()).get("/ipfs/" + A).expectBody("a");
    assertThat(next.rpc().ok("id")).contains(gangway.run("id").ok());
    assertThat(next.admin().get("/api/status").text()).doesNotContain("temporary", "lease");
  }

  @Test
  void anHttp2ClientIsToldToMoveAndALoadBalancerSeesNoGap() throws Exception {
    Daemon old = launch();
    HttpClient http2 = HttpClient.newHttpClient();
    HttpRequest request = HttpRequest.newBuilder(URI.create(old.url() + "/ipfs/" + A)).build();
    assertThat(http2.send(request, HttpResponse.BodyHandlers.ofString()).version())
        .isEqualTo(HttpClient.Version.HTTP_2);
    Socket checks = TESTBED.keep(old.admin().connect());
    launch();

    old.process().destroy();
    Await.until(
        "its connection is closed",
        () ->
            "close"
                .equals(
                    old.admin().send(checks, "GET", "/ready").expect(200).header("Connection")));
    old.stop();
    assertThat(http2.send(request, HttpResponse.BodyHandlers.ofString()).body()).isEqualTo("a");
  }

  @Test
  void anIdleAdminConnectionIsServedForAsLongAsADownloadKeepsTheOldServer() throws Exception {
    Daemon old = launch();
    Socket download = TESTBED.keep(old.client().connect());
    download
        .getOutputStream()
        .write(Utf8.encode("GET /ipfs/" + LARGE + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"));
    Socket checks = TESTBED.keep(old.admin().connect());
    double before = old.admin().send(checks, "GET", "/api/status").json().number("uptimeSeconds");
    old.process().destroy();
    Daemon next = launch();
    Await.until(
        "the connection has been idle for longer than its grace",
        () -> next.admin().get("/api/status").json().number("uptimeSeconds") >= 3);
    assertThat(
            old.admin()
                .send(checks, "GET", "/api/status")
                .expect(200)
                .json()
                .number("uptimeSeconds"))
        .isGreaterThan(before);
  }

  @Test
  void bothServersNeedTheFlag() throws Exception {
    TESTBED.keep(Gangway.start(gangway.command("serve", "--offline", "--listen", port)));
    assertThat(gangway.command("serve", flags).run().err())
        .contains("started with --reuse-port too");
  }

  @Test
  @Tag("interop")
  void noRequestIsLostBehindTheShippedNginx() throws Exception {
    Daemon old = launch();
    Client proxy =
        TESTBED
            .keep(
                Nginx.shipped(
                    TESTBED.folder(),
                    text -> text.replace(":8080", ":" + port).replace("proxy_cache gangway;", "")))
            .client();
    try (SteadyLoad visitors = new SteadyLoad(proxy, "/ipfs/" + A, "a")) {
      launch();
      visitors.awaitMore();
      old.stop();
      visitors.awaitMore();
    }
  }

  @Test
  void theCheckForLoadBalancersStaysUpWithNoSourceAndUnderEveryPolicy() throws Exception {
    Path allowed = Files.writeString(TESTBED.folder().resolve("allow.txt"), A.toString());
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                TESTBED.origin().url(),
                "--require-token",
                "--serve-type",
                "image/*",
                "--allowlist",
                allowed));
    server.admin().send("POST", "/api/bans?target=127.0.0.0/8").expect(200);
    server.admin().get("/ready").expect(503);
    assertThat(Files.readString(Command.PROJECT.resolve("docs/operating.md")))
        .contains("/ipfs/bafkqaaa?format=raw");
    server.client().get("/ipfs/bafkqaaa?format=raw").expect(200);
  }
}
