package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Json;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the admin address tells of tokens, busy content and failures. */
class UsageTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void metricsCountReplaysTooAndStayBounded() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED.empty().fetching("--upstream", TESTBED.origin().url(), "--require-token"));
    String bearer = "";
    for (int i = 0; i < 110; i++) {
      bearer =
          "Authorization: Bearer "
              + server
                  .admin()
                  .send("POST", "/api/tokens?quota=100&name=z" + (1000 + i))
                  .expect(200)
                  .json()
                  .text("secret");
    }
    for (int i = 0; i < 30; i++) {
      server.client().get("/ipfs/" + A, bearer).expect(200);
      server.client().get("/ipfs/" + Dags.inline(i + ""), bearer).expect(200);
    }
    Await.until(
        "all are counted", () -> server.admin().get("/api/status").json().number("requests") == 60);

    List<String> metrics = server.admin().get("/metrics").text().lines().toList();
    assertThat(metrics)
        .contains(
            "gangway_root_requests_total{root=\"/ipfs/" + A + "\"} 30.0",
            "gangway_token_requests_total{token=\"z1109\"} 60.0",
            "gangway_token_quota_used_ratio{token=\"z1109\"} 0.8",
            "gangway_alert{name=\"no-source\"} 0.0");
    assertThat(metrics)
        .filteredOn(line -> line.startsWith("gangway_root_requests_total"))
        .hasSize(20);
    assertThat(metrics)
        .filteredOn(line -> line.startsWith("gangway_token_bytes_total"))
        .hasSize(100);
    assertThat(metrics)
        .anyMatch(
            line ->
                line.startsWith(
                    "gangway_source_response_seconds_count{source=\"" + TESTBED.origin().url()));
    server.admin().send("POST", "/api/tokens?name=z1000").expect(409);
    server.admin().send("DELETE", "/api/tokens?name=../identity").expect(404);
    assertThat(server.admin().get("/api/tokens").text()).doesNotContain("hash", "gw_");
  }

  @Test
  void repeatedFailuresAreOneRowWithNoSecret() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve());
    String secret = "gw_" + "ab".repeat(32);
    for (int i = 0; i < 3; i++) {
      server.client().get("/ipfs/" + A + "/" + secret).expect(404);
    }
    Await.until(
        "all are counted",
        () -> server.admin().get("/api/failures").text().contains("\"count\":3"));
    assertThat(server.admin().get("/api/failures").json().list("failures", Json.class))
        .singleElement()
        .satisfies(
            failure ->
                assertThat(failure.text("content") + failure.text("cause"))
                    .contains(A.toString(), "REDACTED")
                    .doesNotContain(secret));
    server.admin().get("/api/busiest").expectText("[]");
  }
}
