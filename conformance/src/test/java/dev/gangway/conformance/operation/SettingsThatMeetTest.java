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
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Settings that each work alone, and must work together. */
class SettingsThatMeetTest {
  private static final Dags DAGS = new Dags();
  private static final String GZIP = "Accept-Encoding: gzip";

  /** Random digits, of which gzip leaves more than half. */
  private static final byte[] SCRIPT =
      Utf8.encode(HexFormat.of().formatHex(Dags.random(1, 300_000)));

  private static final String SCRIPT_PATH =
      "/ipfs/" + DAGS.directory(Map.of("app.js", DAGS.file(SCRIPT))) + "/app.js";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void aScriptThatIsLargeWhenCompressedIsWholeEachTime() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve("--compress"));
    for (int i = 0; i < 5; i++) {
      Response response =
          server.client().get(SCRIPT_PATH, GZIP).expect(200).expect("Content-Encoding", "gzip");
      assertThat(response.body().length).isGreaterThan(256 << 10);
      assertThat(new GZIPInputStream(new ByteArrayInputStream(response.body())))
          .hasBinaryContent(SCRIPT);
    }
    assertThat(Scrape.of(server.admin()).sum("gangway_requests_replayed_total")).isPositive();
  }

  @Test
  void aCompressedReplyPastTheLargestResponseIsRefusedEachTime() throws Exception {
    Client client =
        TESTBED
            .keep(TESTBED.stocked().serve("--compress", "--max-response-size", "10KiB"))
            .client();
    for (int i = 0; i < 5; i++) {
      client.get(SCRIPT_PATH, GZIP).expect(410);
      client.head(SCRIPT_PATH, GZIP).expect(410);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"common", "vhost-combined", "json"})
  void anOpenQuoteInAForwardedHeaderHidesNeitherTheRequestNorItsClient(String format)
      throws Exception {
    Path log = TESTBED.folder().resolve("access.log");
    InProcessGateway server =
        TESTBED.keep(TESTBED.empty().serve("--access-log", log, "--access-log-format", format));
    server.admin().send("POST", "/api/bans?kind=client&target=192.0.2.7").expect(200);

    server.client().get("/ipfs/bafkqaaa", "X-Forwarded-For: \"").expect(200);
    server.client().get("/ipfs/bafkqaaa", "X-Forwarded-Host: \"");
    server.client().get("/ipfs/bafkqaaa", "X-Forwarded-For: \", 192.0.2.7").expect(403);

    Await.until("all are logged", () -> Files.readAllLines(log).size() == 3);
    assertThat(log).content().containsOnlyOnce("192.0.2.7");
  }

  @Test
  void theBucketDoesNotHideThatTheOnlyUpstreamIsDown() throws Exception {
    Upstream bucket = TESTBED.upstream(call -> call.sendStatus(404));
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                TESTBED
                    .empty()
                    .fetchingCommand(
                        "--upstream",
                        "http://127.0.0.1:9",
                        "--shared-store",
                        "s3://blocks",
                        "--s3-endpoint",
                        bucket.url())
                    .env("AWS_ACCESS_KEY_ID", "a")
                    .env("AWS_SECRET_ACCESS_KEY", "b")
                    .env("AWS_REGION", "us-east-1")));

    server.client().get(SCRIPT_PATH).expect(504);

    server.admin().get("/ready").expect(503).expectText("no-source");
  }

  @Test
  void aDamagedIndexIsAnAlertUntilItIsMadeAgain() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.car()).ok();
    Path index = gangway.data().resolve("index.sqlite");
    byte[] pages = Files.readAllBytes(index);
    Arrays.fill(pages, 4096, pages.length, (byte) 0x55);
    Files.write(index, pages);
    InProcessGateway server = TESTBED.keep(gangway.serve());

    server.client().get(SCRIPT_PATH).expect(500);
    server.admin().get("/ready").expect(503).expectText("damaged-index", "delete index.sqlite");

    Command.shell("rm \"$1\"*", index).run().ok();
    server.client().get(SCRIPT_PATH).expect(200);
    server.admin().get("/ready").expect(200);
  }

  @Test
  void noClientAndNoMetricSeesTheKeyInASourcesUrl() throws Exception {
    Gangway gangway = TESTBED.empty();
    Cid file = DAGS.file(SCRIPT);
    gangway.importCar(DAGS.carOf(DAGS.walk(file).subList(0, 2)));
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                "http://127.0.0.1:9/v1/SECRET",
                "--router",
                "http://127.0.0.1:9/SECRET",
                "--routing-api"));
    String key = "k51qzi5uqu5dkwhd0vmi3vkc9csf17bnl9ucd1r5xbtrr5bu9qslonc14e49xc";

    for (String target :
        List.of(
            SCRIPT_PATH,
            "/ipfs/" + file + "?format=car",
            "/ipns/" + key,
            "/routing/v1/providers/" + Dags.absent("a"),
            "/routing/v1/ipns/" + key)) {
      assertThat(server.client().get(target).text())
          .as(target)
          .containsPattern("source [12]")
          .doesNotContain("SECRET", "127.0.0.1:9");
    }
    assertThat(server.admin().get("/metrics").text())
        .contains("source=\"http://127.0.0.1:9\"")
        .doesNotContain("SECRET");
  }

  @Test
  void underOnlyImportedAPinIsFetchedAndNothingElseIs() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Gangway gangway = TESTBED.empty();
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--only-imported", "--upstream", upstream.url(), "--rpc", "127.0.0.1:0"));
    RpcClient rpc = new RpcClient(server.rpcPort());
    String site = SCRIPT_PATH.replace("/app.js", "");
    server.client().get(SCRIPT_PATH).expect(410);
    assertThat(upstream.calls()).isEmpty();

    assertThat(rpc.call("pin/add?arg=" + site).statusCode()).isEqualTo(200);
    server.client().get(SCRIPT_PATH).expect(200).expectBody(SCRIPT);

    assertThat(rpc.call("pin/rm?arg=" + site).statusCode()).isEqualTo(200);
    gangway.run("gc").ok();
    server.client().get(SCRIPT_PATH).expect(410);

    gangway.run("deny", DAGS.leaves(DAGS.file(SCRIPT)).get(0)).ok();
    assertThat(rpc.call("pin/add?arg=" + site).body()).contains("blocked");
  }
}
