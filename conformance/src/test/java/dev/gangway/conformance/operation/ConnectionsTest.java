package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.FaultyClient;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.Socket;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The limits and deadlines of the HTTP listeners. */
class ConnectionsTest {
  private static final Dags DAGS = new Dags();
  private static final String SMALL = "/ipfs/" + DAGS.text("small");
  private static final String LARGE =
      "/ipfs/" + DAGS.file(Dags.random(1, 24 << 20), Profile.UNIXFS_V1_2025);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Socket begin(int port, String text) throws IOException {
    Socket socket = TESTBED.keep(new Client(port).connect());
    socket.getOutputStream().write(Utf8.encode(text));
    return socket;
  }

  private static long metric(InProcessGateway server, String name) {
    return Scrape.of(server.admin()).sum("gangway_" + name);
  }

  /** Sends a byte every 50 ms, until the server hangs up. */
  private static void trickle(Socket socket) throws Exception {
    Await.until(
        "it is closed", () -> catchThrowable(() -> socket.getOutputStream().write('a')) != null);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--max-connections=3", "--client-connections=3"})
  void atALimitAnIdleConnectionMakesWayAndADownloadGoesOn(String limit) throws Exception {
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().serve(limit, "--trusted-proxy=", "--idle-timeout", "1h"));
    Socket oldest = begin(server.port(), "");
    server.client().send(oldest, "GET", SMALL).expect(200);
    Await.until(
        "its request has ended",
        () -> server.admin().get("/api/status").json().number("inFlight") == 0);
    Socket download = begin(server.port(), "GET " + LARGE + " HTTP/1.0\r\n\r\n");
    assertThat(download.getInputStream().read()).isEqualTo('H');
    Socket recent = begin(server.port(), "");
    server.client().send(recent, "GET", SMALL).expect(200);

    server.client().get(SMALL).expect(200);

    assertThat(oldest.getInputStream().read()).isEqualTo(-1);
    server.client().send(recent, "GET", SMALL).expect(200);
    assertThat(download.getInputStream().readAllBytes().length).isGreaterThan(24 << 20);
    assertThat(metric(server, "connections_evicted_total")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "GET /",
        "GET / HTTP/1.1\r\nA: ",
        "PUT / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 60000\r\n\r\n"
      })
  void aTrickleDoesNotExtendTheDeadlineOfAHeadOrABody(String start) throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve("--idle-timeout", "1s"));
    trickle(begin(server.port(), start));
    trickle(begin(server.admin().port(), start));
    server.client().get(SMALL).expect(200);
  }

  @Test
  void norThatOfAHandshakeOrOfAnRpcCallsHead() throws Exception {
    Pems pems = Pems.forHost(TESTBED.folder(), "site.test");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--idle-timeout",
                    "1s",
                    "--rpc",
                    "127.0.0.1:0",
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key()));
    trickle(begin(server.port(), "\026\003\001\077\177\001"));
    trickle(begin(server.rpcPort(), "POST /"));
    assertThat(new RpcClient(server.rpcPort()).call("version").statusCode()).isEqualTo(200);
  }

  @Test
  void aLongBodyIsRefusedBeforeItIsSent() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve());
    server.client().get(SMALL, "Content-Length: 65537").expect(413).expectText("limit of 64");
    server
        .admin()
        .send("POST", "/api/bans", "Content-Length: 65537")
        .expect(413)
        .expectText("{\"error\"", "64 KiB");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 8})
  void refusalsThatNobodyReadsHoldNoThread(int clientRequests) throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--max-requests",
                    100,
                    "--client-requests",
                    clientRequests,
                    "--idle-timeout",
                    "1h",
                    "--stall-timeout",
                    "1h"));
    for (int i = 0; i < 3; i++) {
      TESTBED.keep(
          FaultyClient.send(
              "127.0.0.2", server.port(), FaultyClient.ZERO_WINDOW_FILES.bytes(LARGE, SMALL)));
    }
    Await.until(
        "each stream is served, queued or refused",
        () ->
            metric(server, "requests_in_flight")
                    + (long) server.admin().get("/api/status").json().number("requests")
                >= 384);

    server.admin().get("/health").expect(200);
    // With no limit for each client, the stalled streams have every place until they are evicted.
    Await.until("another client is served", () -> server.client().get(SMALL).status() == 200);
  }

  @Test
  void slowRpcCallsHoldUpNoOtherKind() throws Exception {
    Upstream silent = TESTBED.upstream(Upstream.SILENT);
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .fetching("--upstream", silent.url(), "--rpc", "127.0.0.1:0", Gangway.NO_TIMEOUTS));
    for (int i = 0; i < 70; i++) {
      begin(
          server.rpcPort(),
          "POST /api/v0/pin/add?arg=" + Dags.absent("" + i) + " HTTP/1.1\r\nHost: a\r\n\r\n");
      begin(
          server.rpcPort(),
          String.join(
              "\r\n",
              "POST /api/v0/add HTTP/1.1",
              "Host: a",
              "Content-Length: 999",
              "Content-Type: multipart/form-data; boundary=b",
              "",
              "--b"));
    }
    Await.until("pins are waiting", () -> silent.active() >= 10);
    RpcClient rpc = new RpcClient(server.rpcPort());

    assertThat(rpc.call("version").statusCode()).isEqualTo(200);
    assertThat(rpc.call("pin/ls?type=recursive").statusCode()).isEqualTo(200);
    assertThat(rpc.call("cat?arg=" + SMALL).body()).isEqualTo("small");
    assertThat(rpc.upload("add?pin=false", Map.of("a", new byte[1])).statusCode())
        .as("once stalled uploads are evicted")
        .isEqualTo(200);
  }

  @Test
  void aConnectAndARedirectToHttpsCountAgainstTheirClient() throws Exception {
    Pems pems = Pems.forHost(TESTBED.folder(), "site.test");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--https-listen",
                    "127.0.0.1:0",
                    "--https-redirect",
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key(),
                    "--client-rate",
                    1,
                    "--client-burst",
                    2));

    server.client().get("/", "Host: site.test").expect(301);
    Await.until("it is refused", () -> server.client().get("/", "Host: site.test").status() == 429);
    Await.until(
        "it is refused",
        () ->
            server.client().send("CONNECT", "localhost:80", "Host: localhost:80").status() == 429);
  }
}
