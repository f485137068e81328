package dev.gangway.conformance.operation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FairnessTest {
  private static final Dags DAGS = new Dags();
  private static final String SMALL = "/ipfs/" + DAGS.text("small");
  private static final String LARGE =
      "/ipfs/" + DAGS.file(Dags.random(1, 24 << 20), Profile.UNIXFS_V1_2025);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Socket begin(Client client, String target, String address) throws IOException {
    Socket socket = TESTBED.keep(client.connect());
    socket
        .getOutputStream()
        .write(
            ("GET " + target + " HTTP/1.1\r\nHost: a\r\nX-Forwarded-For: " + address + "\r\n\r\n")
                .getBytes(UTF_8));
    return socket;
  }

  private static double status(InProcessGateway server, String field) {
    return server.admin().get("/api/status").json().number(field);
  }

  @Test
  void missesCannotStarveHits() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .fetching(
                    "--upstream", TESTBED.upstream(Upstream.SILENT).url(), "--max-requests", 4));
    begin(server.client(), "/ipfs/" + Dags.absent("1"), "192.0.2.1");
    begin(server.client(), "/ipfs/" + Dags.absent("2"), "192.0.2.1");
    Await.until("both wait", () -> status(server, "waiting") == 2);
    server
        .client()
        .get("/ipfs/" + Dags.absent("3"))
        .expect(429)
        .expect("Retry-After", 5)
        .expectText("wait for the network");
    server.client().get(SMALL).expect(200);
  }

  @Test
  void aClientThatKeepsPassingItsRateIsBannedWithItsSlash64AndNobodyElse() throws Exception {
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().serve("--client-rate", 1, "--client-burst", 3));
    List<Response> responses =
        IntStream.range(0, 300)
            .mapToObj(i -> server.client().get(SMALL, "X-Forwarded-For: 2001:db8::" + i))
            .toList();
    responses.subList(0, 3).forEach(response -> response.expect(200));
    assertThat(responses)
        .anyMatch(
            response ->
                response.status() == 429
                    && response.text().contains("1 requests a second")
                    && response.header("Retry-After").equals("1"));
    responses.get(299).expect(429).expectText("banned");
    server.client().get(SMALL, "X-Forwarded-For: 2001:db8:0:1::1").expect(200);
    server.admin().get("/api/clients").expectText("2001:db8:0:0:0:0:0:0/64");
  }

  @Test
  void aClientHasOnlySoManyRequestsAndOneThatStopsReadingLosesThem() throws Exception {
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().serve("--client-requests", 1, "--idle-timeout", "3s"));
    Socket stalled = begin(server.client(), LARGE, "192.0.2.1");
    assertThat(stalled.getInputStream().read()).isEqualTo('H');

    server.client().get(SMALL, "X-Forwarded-For: 192.0.2.2").expect(200);
    server.client().get(SMALL, "X-Forwarded-For: 192.0.2.1").expect(200);

    assertThat(stalled.getInputStream().readAllBytes().length)
        .as("what came before it was cut off")
        .isLessThan(24 << 20);
  }

  @Test
  void aRequestWhoseTurnNeverComesIsRefusedAndThatIsNoStepTowardsABan() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--client-requests",
                    1,
                    "--idle-timeout",
                    "1h",
                    "--stall-timeout",
                    "1s",
                    "--min-client-rate",
                    0));
    assertThat(begin(server.client(), LARGE, "192.0.2.1").getInputStream().read()).isEqualTo('H');

    Await.together(120, i -> server.client().get(SMALL, "X-Forwarded-For: 192.0.2.1"))
        .forEach(response -> response.expect(429).expectText("in flight"));

    assertThat(server.admin().get("/api/bans").text()).doesNotContain("192.0.2.1");
  }

  @Test
  void aBurstWaitsItsTurnWithNoThreadAndTakesNoOtherClientsPlace() throws Exception {
    CountDownLatch open = new CountDownLatch(1);
    Upstream upstream =
        TESTBED.upstream(
            call -> {
              open.await();
              call.send(call.honest());
            });
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--upstream",
                    upstream.url(),
                    "--routing-api",
                    "--client-requests",
                    4,
                    "--client-rate",
                    100,
                    "--client-burst",
                    10,
                    "--max-requests",
                    12));
    Future<List<Response>> burst =
        ForkJoinPool.commonPool()
            .submit(
                () ->
                    Await.together(
                        150, i -> server.client().get(SMALL, "X-Forwarded-For: 192.0.2.1")));
    Await.until(
        "they are queued", () -> Scrape.of(server.admin()).sum("gangway_requests_queued") == 146);
    Socket other = begin(server.client(), "/routing/v1/nothing", "192.0.2.1");
    Socket absent = begin(server.client(), "/nothing", "192.0.2.1");

    server.client().get("/ipfs/bafkqaaa", "X-Forwarded-For: 192.0.2.2").expect(200);
    open.countDown();

    burst.get().forEach(response -> response.expect(200).expectBody("small"));
    assertThat(other.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 501");
    assertThat(absent.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 404");
    Await.until("nothing is left", () -> Scrape.of(server.admin()).isIdle());
  }

  @ParameterizedTest
  @ValueSource(strings = {"/robots.txt", "/routing/v1/nothing", "/", "/nothing"})
  void everyRouteCountsAgainstItsClientsRate(String target) throws Exception {
    Path robots = Files.writeString(TESTBED.folder().resolve("robots.txt"), "User-agent: *");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--routing-api", "--robots", robots, "--client-rate", 1, "--client-burst", 2));

    assertThat(server.client().get(target).status()).isNotEqualTo(429);
    Await.until("it is refused", () -> server.client().get(target).status() == 429);
  }

  @Test
  void aSearchOfTheRoutingApiCountsAsARequestInFlight() throws Exception {
    Upstream router = TESTBED.upstream(Upstream.SILENT);
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .fetching("--router", router.url(), "--routing-api", "--max-requests", 1));
    begin(server.client(), "/routing/v1/providers/" + Dags.absent("1"), "192.0.2.1");
    Await.until("it searches", () -> router.active() == 1);

    server.client().get(SMALL).expect(429).expectText("limit of 1 requests in flight");
  }

  @Test
  void aClientThatReadsTooSlowlyIsCutOff() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--idle-timeout",
                    "1h",
                    "--stall-timeout",
                    "1s",
                    "--min-client-rate",
                    "10MiB/s"));
    assertThat(begin(server.client(), LARGE, "192.0.2.1").getInputStream().read()).isEqualTo('H');
    Await.until("it is cut off", () -> status(server, "inFlight") == 0);
  }

  @Test
  void aRateHoldsAResponseBackUntilItIsLifted() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching("--upstream", TESTBED.origin().url(), "--upload-rate", "2KiB/s"));
    Future<Response> response = CompletableFuture.supplyAsync(() -> server.client().get(LARGE));
    Callable<Double> sent = () -> server.admin().get("/api/bandwidth").json().number("toClients");
    Await.until("some has been sent", () -> sent.call() > 2048);
    assertThat(sent.call()).isLessThan(1 << 20);
    server.admin().send("POST", "/api/limits?upload=0&download=500MiB").expect(200);
    assertThat(response.get().expect(200).body()).hasSize(24 << 20);
  }

  @Test
  void sizesAreCapped() throws Exception {
    Client client =
        TESTBED
            .keep(
                TESTBED
                    .stocked()
                    .serve("--max-response-size", "3MiB", "--max-range-file-size", "1MiB"))
            .client();
    client.get(LARGE).expect(410).expectText("no response larger than 3");
    client.get(LARGE, "Range: bytes=0-1").expect(501);
    client.get(SMALL, "Range: bytes=0-1").expect(206);
    Response car = client.get(LARGE + "?format=car");
    assertThat(car.isWhole()).isFalse();
    assertThat(car.body().length).isLessThan(3 << 20);
    assertThatThrownBy(() -> Dags.cidsIn(car.body())).isInstanceOf(IOException.class);
  }

  @Test
  void aClientsBandwidthHoldsItsOwnResponseBackAndNobodyElses() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve("--client-bandwidth", "2KiB/s"));
    Socket limited = begin(server.client(), LARGE, "192.0.2.1");
    assertThat(limited.getInputStream().readNBytes(2048)).hasSize(2048);

    server.client().get(SMALL, "X-Forwarded-For: 192.0.2.2").expect(200);
    assertThat(bytes(server, "toClients")).isLessThan(512 << 10);
  }

  @Test
  void theDownloadRateHoldsAFetchBackUntilItIsLiftedAndIsNotThePeersFault() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching("--upstream", TESTBED.origin().url(), "--download-rate", "128KiB/s"));
    Future<Response> response = CompletableFuture.supplyAsync(() -> server.client().get(LARGE));
    Await.until("some has been fetched", () -> bytes(server, "fromPeers") > 192 << 10);
    assertThat(response).isNotDone();
    assertThat(bytes(server, "fromPeers")).isLessThan(12 << 20);

    server.admin().send("POST", "/api/limits?download=0").expect(200);
    assertThat(response.get().expect(200).body()).hasSize(24 << 20);
    server.admin().get("/api/peers").expectText("\"failures\":0");
  }

  private static double bytes(InProcessGateway server, String direction) {
    return server.admin().get("/api/bandwidth").json().number(direction);
  }
}
