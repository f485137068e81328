package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The JSON access log explains each request. */
class AccessLogTest {
  private static final Dags DAGS = new Dags();
  private static final Cid TEXT = DAGS.text("a");
  private static final Cid SITE = DAGS.directory(Map.of("a.txt", TEXT));
  private static final Cid LARGE = DAGS.file(Dags.random(1, 20_000_000), Profile.UNIXFS_V0_2015);
  private static final String FILE = "/ipfs/" + SITE + "/a.txt";
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Upstream upstream;
  private Path log;

  @BeforeEach
  void prepare() throws IOException {
    gangway = TESTBED.empty();
    upstream = TESTBED.upstream(Upstream.HONEST);
    log = TESTBED.folder().resolve("access.log");
  }

  private InProcessGateway serve(Object... flags) throws Exception {
    return TESTBED.keep(
        gangway.fetching(
            "--upstream",
            upstream.url(),
            "--access-log",
            log,
            "--access-log-format",
            "json",
            flags));
  }

  private Json lineOf(String id) throws Exception {
    String field = "\"id\":\"" + id + "\"";
    Await.until(
        "the request is logged", () -> Files.readString(log).matches("(?s).*" + field + ".*\n"));
    return Json.parse(
        Utf8.encode(
            Files.readAllLines(log).stream()
                .filter(line -> line.contains(field))
                .findFirst()
                .orElseThrow()));
  }

  private Json lineOf(Response response) throws Exception {
    return lineOf(response.header("X-Request-Id"));
  }

  private static Socket ask(Client client, String target, String id) throws IOException {
    Socket socket = client.connect();
    socket
        .getOutputStream()
        .write(
            Utf8.encode(
                "GET "
                    + target
                    + " HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Request-Id: "
                    + id
                    + "\r\n\r\n"));
    return socket;
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aMissNamesItsSourceAndAHitOrAReplayNone(String mode) throws Exception {
    Client client = serve("--upstream-mode", mode).client();
    Json miss = lineOf(client.get(FILE).expect(200));
    assertThat(miss.text("cache")).isEqualTo("miss");
    assertThat(miss.text("source")).isEqualTo(upstream.url());
    for (int i = 0; i < 4; i++) {
      Json hit = lineOf(client.get("/a.txt", "Host: " + SITE + ".ipfs.localhost").expect(200));
      assertThat(hit.text("cache")).isEqualTo("hit");
      assertThat(hit.text("content")).isEqualTo(FILE);
      assertThat(hit.names())
          .contains("firstByteMillis")
          .doesNotContain("source", "cause", "token");
      assertThat(hit.bool("cut")).isFalse();
    }
  }

  @Test
  void anErrorHasItsContentAndCauseButNoSourcesKey() throws Exception {
    Client client = serve("--upstream", upstream.url() + "/v1/SECRET").client();
    Json absent = lineOf(client.get("/b.txt", "Host: " + SITE + ".ipfs.localhost").expect(404));
    assertThat(absent.text("content")).isEqualTo("/ipfs/" + SITE + "/b.txt");
    assertThat(absent.text("cause")).contains("b.txt");

    upstream.follow(call -> call.sendStatus(404));
    assertThat(lineOf(client.get("/ipfs/" + LARGE).expect(404)).text("cause"))
        .contains("no source has it", upstream.url());
    assertThat(Files.readString(log)).doesNotContain("SECRET");

    Json tooLong = lineOf(client.get(FILE, "Cookie: a=" + "x".repeat(20_000)).expect(431));
    assertThat(tooLong.text("cause")).contains("16 KiB");
    assertThat(tooLong.has("cache")).isFalse();
  }

  @Test
  void onlyATrustedProxysWellFormedIdIsTaken() throws Exception {
    try (InProcessGateway behindProxy = serve()) {
      behindProxy.client().get(FILE, "X-Request-Id: a-1").expect("X-Request-Id", "a-1");
      assertThat(behindProxy.client().get(FILE, "X-Request-Id: a \"b\"").header("X-Request-Id"))
          .matches("[0-9a-f]{16}");
    }
    assertThat(
            serve("--trusted-proxy", "192.0.2.1")
                .client()
                .get(FILE, "X-Request-Id: a-1")
                .header("X-Request-Id"))
        .matches("[0-9a-f]{16}");
  }

  @Test
  void aTokenIsNamedAlsoWhenItIsRefusedButNotForAForgedLink() throws Exception {
    String bearer = "Authorization: Bearer " + gangway.run("token", "create", "app").ok();
    String writer =
        "Authorization: Bearer " + gangway.run("token", "create", "writer", "--scope", "pin").ok();
    String link = gangway.run("token", "sign", "app", FILE).ok();
    Client client = serve("--require-token", "--api-host", "api.test").client();
    assertThat(lineOf(client.get(FILE).expect(401)).has("cache")).isFalse();
    for (int i = 0; i < 4; i++) {
      assertThat(lineOf(client.get(FILE, bearer).expect(200)).text("token")).isEqualTo("app");
      assertThat(lineOf(client.get(link).expect(200)).text("token")).isEqualTo("app");
    }
    Json refused = lineOf(client.get(FILE, writer).expect(403));
    assertThat(refused.text("token")).isEqualTo("writer");
    assertThat(refused.text("cause")).contains("lacks the scope read");
    assertThat(lineOf(client.get(link.replace("a.txt", "b.txt")).expect(401)).has("token"))
        .isFalse();

    Json call =
        lineOf(client.send("POST", "/api/v0/repo/gc", "Host: api.test", writer).expect(403));
    assertThat(call.text("token")).isEqualTo("writer");
    assertThat(call.text("cause")).contains("needs the scope admin");
  }

  @Test
  void aClientThatLeavesBeforeAnyAnswerIs499() throws Exception {
    upstream.follow(Upstream.SILENT);
    InProcessGateway server = serve(Gangway.NO_TIMEOUTS);
    try (Socket unused = ask(server.client(), FILE, "leaver")) {
      Await.until("it is being fetched", () -> upstream.active() > 0);
    }
    assertThat(lineOf("leaver").number("status")).isEqualTo(499);
    assertThat(lineOf("leaver").text("cause")).startsWith("the client left");
    assertThat(server.admin().get("/metrics").text())
        .contains("status=\"499\"")
        .doesNotContain("status=\"504\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "?format=car"})
  void aCutSaysWhoCausedIt(String query) throws Exception {
    // No source has the last block, which only the second client gets as far as.
    List<Cid> leaves = DAGS.leaves(LARGE);
    String last = leaves.get(leaves.size() - 1).toString();
    Upstream.Script missing = call -> call.sendStatus(404);
    upstream.follow(
        call -> (call.target().contains(last) ? missing : Upstream.HONEST).answer(call));
    Client client = serve("--upstream-mode", "block").client();
    try (Socket socket = ask(client, "/ipfs/" + LARGE + query, "leaver")) {
      socket.getInputStream().readNBytes(1000);
    }
    Json left = lineOf("leaver");
    assertThat(left.number("status")).isEqualTo(200);
    assertThat(left.bool("cut")).isTrue();
    assertThat(left.text("cause")).startsWith("the client left");

    Json broken = lineOf(client.get("/ipfs/" + LARGE + query));
    assertThat(broken.number("status")).isEqualTo(200);
    assertThat(broken.bool("cut")).isTrue();
    assertThat(broken.text("cause")).contains("no source has it");
  }

  @Test
  @Tag("interop")
  void theShippedNginxSendsItsOwnIdAndNotTheClients() throws Exception {
    InProcessGateway server = serve();
    Response response =
        TESTBED
            .keep(
                Nginx.shipped(TESTBED.folder(), text -> text.replace(":8080", ":" + server.port())))
            .client()
            .get(FILE, "Host: 127.0.0.1", "X-Request-Id: chosen");
    assertThat(lineOf(response).text("id")).matches("[0-9a-f]{32}");
  }
}
