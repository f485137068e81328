package dev.gangway.conformance.sources;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.PartialRead;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.path.ContentPath;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.SigningKey;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A source that keeps failing is passed over on every path that talks to it. */
class FailingSourcesTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private static Upstream upstream(Upstream.Script script) throws IOException {
    return TESTBED.upstream(script).evenForProbes();
  }

  private static String absent() {
    return Dags.absent(UUID.randomUUID().toString()).toString();
  }

  private static long requestsTo(Upstream server) {
    return server.targets().stream().filter(target -> !target.contains("probe=")).count();
  }

  private static boolean shows(InProcessGateway gateway, String state) {
    return gateway
        .admin()
        .get("/api/peers")
        .expect(200)
        .text()
        .contains("\"state\":\"" + state + "\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--upstream", "--router"})
  void aSourceThatAnswers522GetsOnlyProbesUntilItIsWell(String role) throws Exception {
    Upstream server = upstream(call -> call.sendStatus(522));
    InProcessGateway gateway =
        TESTBED.keep(TESTBED.empty().fetching("--routing-api", role, server.url()));
    Client client = gateway.client();
    Await.until(
        "it is failing",
        () ->
            client.get("/ipfs/" + absent()).text().contains("it keeps failing (it answered 522)"));
    assertThat(shows(gateway, "failing")).isTrue();
    gateway.admin().get("/ready").expect(503).expectText("no source");

    long before = requestsTo(server);
    client.get("/ipfs/" + absent()).expect(504);
    client.get("/ipns/" + SigningKey.generate().name()).expect(504);
    client.get("/routing/v1/providers/" + absent()).expect(role.equals("--router") ? 504 : 200);
    assertThat(requestsTo(server)).isEqualTo(before);

    server.follow(call -> call.sendStatus(404));
    Await.until("a probe finds it well", () -> !shows(gateway, "failing"));
    assertThat(requestsTo(server)).isEqualTo(before);
    client.get("/ipfs/" + absent()).expect(404);
  }

  @Test
  void aGatewayThatFailsOnlyForWhatItLacksStaysInUse() throws Exception {
    Upstream server =
        upstream(call -> call.sendStatus(call.target().contains("bafkqaaa") ? 200 : 504));
    Client client = TESTBED.gateway("--upstream", server.url());
    for (int i = 0; i < 4; i++) {
      String cid = absent();
      client.get("/ipfs/" + cid).expect(504);
      assertThat(server.targets()).anyMatch(target -> target.contains(cid));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 429, 500, 522})
  void aDeadDefaultRouterLeavesTheAnswerToTheDht(int status) throws Exception {
    Upstream dead = upstream(status == 0 ? Upstream.SILENT : call -> call.sendStatus(status));
    InProcessGateway dht =
        TESTBED.keep(TESTBED.empty().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--dht-server"));
    Client client =
        TESTBED
            .keep(
                TESTBED
                    .empty()
                    .fetching(
                        "--default-router", dead.url(), "--default-bootstrap", dht.multiaddr()))
            .client();

    client.get("/ipfs/" + absent()).expect(404);
    client.get("/ipns/" + SigningKey.generate().name()).expectText("no record of");
  }

  @Test
  void withNoDhtASlowDefaultRouterIsWaitedForThoughAnIndexerHasSaidNo() throws Exception {
    SigningKey key = SigningKey.generate();
    byte[] record =
        RecordTerms.DEFAULT
            .sign(key, ContentPath.of(Dags.inline("found")), 0, Instant.now())
            .toBytes();
    Upstream indexer = upstream(call -> call.sendStatus(404));
    Upstream slow = upstream(Upstream.SILENT);
    slow.follow(
        call -> {
          if (call.target().contains("probe=")) {
            call.hang();
            return;
          }
          Await.until("it is suspect", () -> slow.calls().size() > 1);
          Thread.sleep(500); // The look-up has time to give up on it, which it must not.
          call.send(record);
        });

    TESTBED
        .gateway(
            "--default-router",
            indexer.url(),
            "--default-router",
            slow.url(),
            "--default-bootstrap",
            "/ip4/127.0.0.1/tcp/9/p2p/" + Identity.generate().id())
        .get("/ipns/" + key.name())
        .expect(200)
        .expectBody("found");
  }

  @Test
  void aGatewayThatSendsHeadersAndNothingMoreIsPassedOver() throws Exception {
    Upstream stalling = upstream(call -> call.sendPart(new byte[1], 0, Upstream.SILENT));
    InProcessGateway gateway = TESTBED.keep(TESTBED.empty().fetching("--upstream", stalling.url()));
    try (PartialRead unused = new PartialRead(gateway.port(), List.of("/ipfs/" + absent()))) {
      Await.until("it is failing", () -> shows(gateway, "failing"));
    }
  }

  @Test
  void aRouterThatSaysToWaitIsLeftAloneByTheRoutingApiAndByPublishing() throws Exception {
    Upstream router = upstream(call -> call.sendStatus(429, "Retry-After: 900"));
    Gangway gangway = TESTBED.empty();
    InProcessGateway gateway =
        TESTBED.keep(gangway.fetching("--routing-api", "--router", router.url()));
    for (int i = 0; i < 3; i++) {
      gateway.client().get("/routing/v1/providers/" + absent()).expect(504);
    }
    gangway.pipe(new byte[1], "publish", "-").ok();
    Await.until(
        "the name has been tried",
        () -> gateway.admin().get("/api/status").text().contains("it has asked us to wait"));

    assertThat(router.calls()).hasSize(1);
  }

  @Test
  void aRouterThatTakesNoRecordsIsAskedOnceAndIsNoFailure() throws Exception {
    Upstream indexer = upstream(call -> call.sendStatus(404));
    Upstream router =
        upstream(call -> call.sendStatus(call.header("Content-Type").isEmpty() ? 404 : 200));
    Gangway gangway = TESTBED.empty();
    InProcessGateway gateway =
        TESTBED.keep(gangway.fetching("--router", indexer.url(), "--router", router.url()));
    Callable<String> status = () -> gateway.admin().get("/api/status").text();
    for (int sequence = 0; sequence < 2; sequence++) {
      gangway.pipe(new byte[1 + sequence], "publish", "-").ok();
      String sent =
          "(?s).*\"sequence\":\""
              + sequence
              + "\",[^\\[]*\\[\""
              + router.url()
              + "\"],\"failures\":\\[].*";
      Await.until("the record is sent", () -> status.call().matches(sent));
    }

    assertThat(indexer.calls())
        .filteredOn(call -> !call.header("Content-Type").isEmpty())
        .hasSize(1);
  }
}
