package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdminTest {
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.file(Dags.random(1, 250));
  private static final String PATH = "/ipfs/" + FILE;

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void otherSitesAndOtherNamesAreRefused() {
    Client admin = TESTBED.origin().admin();
    for (String header :
        List.of(
            "Origin: http://127.0.0.1:" + TESTBED.origin().port(),
            "Origin: null",
            "Host: rebound.test:" + admin.port(),
            "Host: a.ipfs.localhost:" + admin.port(),
            "Sec-Fetch-Site: same-site")) {
      admin.send("POST", "/api/blocklist?rule=" + PATH, header).expect(403);
      admin.get("/metrics", header).expect(403).expect("Access-Control-Allow-Origin", null);
    }
    admin.get("/api/gc").expect(405);
    admin
        .get("/api/blocklist", "Origin: http://127.0.0.1:" + admin.port())
        .expect(200)
        .expectText("[]");
    TESTBED.origin().client().get("/metrics").expect(404);
  }

  @Test
  void beyondLoopbackItNeedsATokenAndThenAsksForIt() throws Exception {
    Gangway gangway = TESTBED.empty();
    assertThat(gangway.run("serve", "--offline", "--admin", "0.0.0.0:0").err())
        .contains("needs a token");
    Client admin = TESTBED.keep(gangway.serve("--admin-token", "secret")).admin();
    admin.get("/health").expect(200);
    admin.get("/metrics", "Authorization: Bearer secreT").expect(401);
    admin.get("/metrics", "Authorization: Basic bWU6c2VjcmV0").expect(200);
    assertThat(gangway.run("peers").err()).contains("token is missing");
    gangway.run("peers", "--admin-token", "secret").ok();
  }

  @Test
  void metricsCountRequestsAndSourcesUnderBoundedLabelsAndReadinessSaysWhy() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    InProcessGateway server =
        TESTBED.keep(
            TESTBED.empty().fetching("--upstream", upstream.url(), "--metrics-label", "localhost"));
    assertThat(server.client().get(PATH, "Host: stranger").header("Server-Timing"))
        .matches("host;dur=[\\d.]+, path;dur=[\\d.]+");
    server.client().get("/?format=raw", "Host: " + FILE + ".ipfs.localhost").expect(200);
    server.admin().get("/ready").expect(200);
    upstream.close();
    server.client().get("/ipfs/" + Dags.absent("x")).expect(504);

    server.admin().get("/ready").expect(503).expectText("no source is reachable", upstream.url());
    Await.until(
        "all are counted", () -> server.admin().get("/api/status").json().number("requests") == 3);
    assertThat(server.admin().get("/metrics").text())
        .doesNotContain("stranger")
        .contains(
            "gangway_requests_total{format=\"raw\",host=\"localhost\",status=\"200\"} 1",
            "gangway_response_bytes_total{format=\"default\",host=\"other\",status=\"200\"} 250",
            "gangway_first_byte_seconds_bucket",
            "gangway_cache_hits_total 1",
            "gangway_source_failures_total{source=\"" + upstream.url(),
            "gangway_bans{kind=\"peer\"} 0");
  }

  @Test
  void changesTakeEffectAtOnceAndOutlastACrash() throws Exception {
    Upstream added = TESTBED.upstream(Upstream.HONEST);
    Gangway gangway = TESTBED.empty();
    Daemon first = TESTBED.keep(gangway.launchFetching("--upstream", "http://127.0.0.1:9"));
    assertThat(gangway.run("peers", "add", added.url() + "/").ok()).isEqualTo(added.url());
    assertThat(gangway.run("peers", "probe", added.url()).ok()).contains("answered in");
    gangway.run("peers", "ban", "--client", "192.0.2.0/24", "--reason", "a&b").ok();
    first.admin().send("POST", "/api/blocklist?rule=/ipfs/" + Dags.inline("x")).expect(200);
    first.client().get("/ipfs/" + Dags.inline("x")).expect(410);
    first.admin().send("POST", "/api/blocklist?rule=/ipfs/bafkqaaa%0A!x").expect(400);
    first
        .admin()
        .send("POST", "/api/bans?target=192.0.2.9&duration=1h")
        .expect(400)
        .expectText("duration");
    first.admin().send("POST", "/api/limits?upload=5MiB/s").expect(200);
    first.admin().send("DELETE", "/api/peers?id=http://127.0.0.1:9").expect(409);
    first.close();

    InProcessGateway second = TESTBED.keep(gangway.fetching("--upstream", "http://127.0.0.1:9"));
    Client admin = second.admin();
    admin.get("/api/limits").expectText("\"upload\":5242880");
    second.client().get(PATH, "X-Forwarded-For: 192.0.2.7").expect(403);
    second.client().get("/ipfs/" + Dags.inline("x")).expect(410);
    second.client().get(PATH).expect(200);
    assertThat(gangway.run("peers", "bans").ok()).matches("client +192.0.2.0/24 +- +a&b");

    admin.send("POST", "/api/purge?path=" + PATH).expectText("\"blocks\":4");
    second.client().get(PATH, "Cache-Control: only-if-cached").expect(412);
    added.calls().clear();
    for (String target : List.of(added.url(), "127.0.0.0/8")) {
      admin.send("POST", "/api/bans?for=1h&target=" + target).expect(200);
      assertThat(second.client().get("/ipfs/" + Dags.absent(target)).text()).contains("banned");
      admin.send("DELETE", "/api/bans?target=" + target).expect(200);
    }
    assertThat(added.calls()).isEmpty();
    admin.send("DELETE", "/api/peers?id=" + added.url()).expect(200);
    assertThat(admin.get("/api/peers").text()).doesNotContain(added.url());
    admin.send("POST", "/api/gc").expect(200).expectText("bytesFreed");
  }

  @Test
  void headTakesWhatGetTakes() {
    TESTBED.origin().admin().head("/api/peers?limit=5").expect(200);
  }
}
