package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.harness.Upstream.SILENT;
import static dev.gangway.conformance.sources.Samples.CHUNKED;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SHARDED;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SPARSE;
import static dev.gangway.conformance.sources.Samples.SPARSE_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.net.Socket;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is asked of an honest upstream. */
class FetchingTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void aColdPageOrSeekIsOneRequestForJustWhatIsMissing() throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    Client client = TESTBED.gatewayTo("car", upstream);
    assertThat(upstream.connections()).isZero();

    client.get(path(SITE) + "/a%20b/").expect(200).expectBody("<p>a page");
    client.get(path(SITE) + "/many/7.txt").expectBody("entry 7");
    client
        .get(path(LARGE_FILE), "Range: bytes=9000000-9000099")
        .expect(206)
        .expectBody(Arrays.copyOfRange(LARGE, 9_000_000, 9_000_100));

    assertThat(upstream.targets())
        .containsExactly(
            path(SITE) + "/a%20b/index.html?format=car&dag-scope=entity",
            path(SHARDED) + "/7.txt?format=car&dag-scope=entity",
            path(LARGE_FILE) + "?format=car&dag-scope=entity&entity-bytes=9000000:9000099");
    assertThat(upstream.calls().get(0).header("User-Agent")).startsWith("gangway/");
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aSecondVisitAsksNobodyEvenAfterACrash(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    Gangway gangway = TESTBED.empty();
    List<String> targets =
        List.of(
            path(SITE) + "/many/",
            path(SPARSE_FILE),
            path(SITE) + "?format=tar",
            path(SITE) + "?format=car");
    Object[] flags = {"--upstream", upstream.url(), "--upstream-mode", mode};
    try (Daemon killed = gangway.launchFetching(flags)) {
      visit(killed.client(), targets);
      assertThat(upstream.calls()).isNotEmpty();
      upstream.calls().clear();
      visit(killed.client(), targets);
    }
    try (InProcessGateway restarted = gangway.fetching(flags)) {
      visit(restarted.client(), targets);
      visit(restarted.client(), targets);
    }
    assertThat(upstream.calls()).isEmpty();
    TESTBED
        .keep(gangway.serve())
        .client()
        .get(path(SPARSE_FILE), "Cache-Control: only-if-cached")
        .expectBody(SPARSE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void sixteenClientsShareOneDownload(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    Client client = TESTBED.gatewayTo(mode, upstream);
    Await.together(16, i -> client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE).status());
    assertThat(upstream.bytesSent()).isLessThan(LARGE.length * 5L / 4);
  }

  @Test
  void blocksAreReadAheadInParallelWithinTheWorkerLimit() throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    List<Cid> leaves = DAGS.leaves(LARGE_FILE).subList(0, 6);
    CountDownLatch together = new CountDownLatch(leaves.size());
    AtomicInteger unanswered = new AtomicInteger();
    AtomicInteger most = new AtomicInteger();
    upstream.follow(
        call -> {
          most.accumulateAndGet(unanswered.incrementAndGet(), Math::max);
          if (leaves.stream().anyMatch(leaf -> call.target().contains(leaf.toString()))) {
            together.countDown();
            together.await();
          }
          byte[] block = call.honest();
          unanswered.decrementAndGet();
          call.send(block);
        });
    TESTBED
        .gateway(
            "--upstream",
            upstream.url(),
            "--upstream-mode",
            "block",
            "--workers",
            24,
            "--max-idle-connections",
            3)
        .get(path(LARGE_FILE))
        .expectBody(LARGE);
    assertThat(most.get()).isBetween(6, 26);
    Await.until("idle connections are closed", () -> upstream.connections() <= 3);
  }

  @Test
  void aClientThatStopsReadingHoldsTheUpstreamBackAndItsLeavingEndsTheFetch() throws Exception {
    Dags huge = new Dags();
    Cid file = huge.file(Dags.random(9, 96 << 20), CHUNKED);
    List<Cid> order = huge.walk(file);
    Upstream upstream =
        TESTBED.upstream(
            call -> {
              call.begin("Connection: close");
              byte[] car = huge.carOf(order);
              call.write(car, car.length);
              call.cut();
            });
    try (Socket socket = TESTBED.gatewayTo("car", upstream).connect()) {
      socket
          .getOutputStream()
          .write(("GET " + path(file) + " HTTP/1.1\r\nHost: a\r\n\r\n").getBytes(UTF_8));
      assertThat(socket.getInputStream().readNBytes(4 << 20)).hasSize(4 << 20);
    }
    Await.until("the fetch ends", () -> upstream.active() == 0);
    assertThat(upstream.bytesSent()).isLessThan(64 << 20);
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aFetchEndsWhenTheLastClientThatWaitsForItLeaves(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(SILENT);
    Client client =
        TESTBED.gateway("--upstream", upstream.url(), "--upstream-mode", mode, Gangway.NO_TIMEOUTS);
    try (Socket socket = client.connect()) {
      socket
          .getOutputStream()
          .write(("GET " + path(PAGE) + " HTTP/1.1\r\nHost: a\r\n\r\n").getBytes(UTF_8));
      Await.until("the fetch begins", () -> upstream.active() == 1);
    }
    Await.until("the fetch ends", () -> upstream.active() == 0);
    assertThat(upstream.calls()).hasSize(1);
  }

  @Test
  void aMissIsRememberedForSecondsOnly() throws Exception {
    Upstream upstream = TESTBED.upstream(call -> call.sendStatus(404));
    Client client = TESTBED.gatewayTo("car", upstream);
    client.get(path(PAGE)).expect(404).expectText("no source has it", "source 1: ");
    upstream.follow(HONEST);
    Await.until("it is found", () -> client.get(path(PAGE)).status() == 200);
    assertThat(upstream.calls()).hasSize(3);
  }

  @Test
  void aPasswordGoesToItsUpstreamAndIsShownToNobody() throws Exception {
    Upstream upstream = TESTBED.upstream(call -> call.sendStatus(500));
    Response failure =
        TESTBED
            .gateway("--upstream", upstream.url().replace("//", "//me:secret@"))
            .get(path(PAGE))
            .expect(504);
    assertThat(failure.text()).contains("source 1: it answered 500").doesNotContain("secret");
    assertThat(upstream.calls().get(0).header("Authorization")).isEqualTo("Basic bWU6c2VjcmV0");
  }

  private static void visit(Client client, List<String> targets) {
    for (String target : targets) {
      client
          .get(target, "Host: a")
          .expect(200)
          .expectBody(TESTBED.origin().client().get(target, "Host: a").body());
    }
  }
}
