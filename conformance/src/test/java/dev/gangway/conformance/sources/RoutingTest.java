package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.harness.Upstream.SILENT;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.PartialRead;
import dev.gangway.servlet.GatewayServlet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RoutingTest {
  private static final String ID = "12D3KooWRBy97UB99e3J6hiPesre1MZeuNQvfan4gBziswrRJsNK";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  static String record(String... addresses) {
    return "{\"Schema\":\"peer\",\"ID\":\""
        + ID
        + "\",\"Future\":{\"a\":[1]},\"Addrs\":["
        + Stream.of(addresses).map(address -> '"' + address + '"').collect(Collectors.joining(","))
        + "]}";
  }

  static Upstream.Script providers(String... records) {
    return call ->
        call.type("application/json")
            .send(("{\"Providers\":[" + String.join(",", records) + "]}").getBytes(UTF_8));
  }

  private static String address(Upstream provider) {
    return "/ip4/127.0.0.1/tcp/" + provider.port() + "/http";
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aProviderIsFoundOnceAndProbedOnce(String mode) throws Exception {
    Upstream provider = TESTBED.upstream(HONEST);
    Upstream router =
        TESTBED.upstream(
            providers(
                "{\"Schema\":\"new\",\"ID\":7}",
                record(
                    "/ip4/127.0.0.1/udp/9/quic-v1",
                    "/ip4/127.0.0.1/tcp/9/http",
                    address(provider))));
    Client client = TESTBED.gateway("--router", router.url(), "--upstream-mode", mode);
    client.get(path(SITE) + "/a%20b/small").expect(200).expectBody(SMALL);
    client.get(path(SITE) + "/many/9.txt").expectBody("entry 9");
    // If the provider is slow with a block, that block is searched for too.
    assertThat(router.targets())
        .filteredOn(target -> target.contains(SITE.toString()))
        .containsExactly(
            "/routing/v1/providers/"
                + SITE
                + "?filter-protocols=unknown,transport-bitswap,transport-ipfs-gateway-http");
    assertThat(provider.targets())
        .startsWith("/ipfs/bafkqaaa?format=raw")
        .containsOnlyOnce("/ipfs/bafkqaaa?format=raw");
  }

  @Test
  void aLineOfNdjsonIsUsedBeforeTheStreamEnds() throws Exception {
    byte[] line = ("\r\n" + record(address(TESTBED.upstream(HONEST))) + "\r\n").getBytes(UTF_8);
    Upstream router =
        TESTBED.upstream(
            call ->
                call.type("application/x-ndjson")
                    .sendPart(Arrays.copyOf(line, 9999), line.length, SILENT));
    TESTBED
        .gateway("--router", router.url(), "--source-idle-timeout", "1h")
        .get(path(PAGE))
        .expect(200);
    assertThat(router.active()).isEqualTo(1);
  }

  @Test
  void aProviderWithoutAddressesIsLookedUp() throws Exception {
    byte[] peers =
        ("{\"Peers\":[" + record(address(TESTBED.upstream(HONEST))) + "]}").getBytes(UTF_8);
    Upstream router =
        TESTBED.upstream(
            call -> {
              if (call.target().contains("/peers/")) {
                call.type("application/json").send(peers);
              } else {
                providers(record()).answer(call);
              }
            });
    TESTBED.gateway("--router", router.url()).get(path(PAGE)).expect(200);
  }

  @Test
  void oneThatFailsTheProbeOrIsPastTheAddressLimitIsNotAsked() throws Exception {
    Upstream website = TESTBED.upstream(call -> call.send("<h1>hello".getBytes(UTF_8)));
    Upstream second = TESTBED.upstream(HONEST);
    Upstream router = TESTBED.upstream(providers(record(address(website), address(second))));
    TESTBED
        .gateway("--router", router.url(), "--max-peer-addresses", 1)
        .get(path(PAGE))
        .expect(504)
        .expectText("failed the probe");
    assertThat(website.targets()).containsExactly("/ipfs/bafkqaaa?format=raw");
    assertThat(second.calls()).isEmpty();
  }

  @Test
  void thePublicDefaultsAreRoutersAndThenALastResortAndDeadOnesAreSkipped() throws Exception {
    Upstream router = TESTBED.upstream(call -> call.sendStatus(404));
    Upstream lastResort = TESTBED.upstream(HONEST);
    Client client =
        TESTBED
            .keep(
                TESTBED
                    .empty()
                    .fetching(
                        "--default-router",
                        "http://127.0.0.1:9",
                        "--default-router",
                        router.url(),
                        "--default-upstream",
                        lastResort.url(),
                        "--default-bootstrap",
                        "/ip4/127.0.0.1/tcp/9/p2p/" + ID))
            .client();
    assertThat(router.connections() + lastResort.connections()).isZero();
    client.get(path(PAGE)).expect(200);
    assertThat(router.calls()).hasSize(1);

    lastResort.close();
    client.get(path(SMALL_FILE)).expect(404).expectText(router.url());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aUsableRecordIsFoundBehindManyOthers(boolean streamed) throws Exception {
    List<String> records =
        new ArrayList<>(
            Collections.nCopies(
                300,
                record("/ip4/127.0.0.1/tcp/9")
                    .replace(
                        "{\"Schema",
                        "{\"Protocols\":[\"transport-graphsync-filecoinv1\"],\"Schema")));
    records.add(record(address(TESTBED.upstream(HONEST))));
    Upstream router =
        TESTBED.upstream(
            streamed
                ? call ->
                    call.type("application/x-ndjson")
                        .send(String.join("\n", records).getBytes(UTF_8))
                : providers(records.toArray(String[]::new)));
    TESTBED.gateway("--router", router.url()).get(path(PAGE)).expect(200);
  }

  @Test
  void anEmptyAnswerInAnyFormIsAnAbsence() throws Exception {
    for (Upstream.Script empty :
        List.<Upstream.Script>of(
            call -> call.sendStatus(204),
            call -> call.type("application/json").send(new byte[0]),
            call -> call.type("application/x-ndjson").send(new byte[0]),
            call -> call.type("application/json").send("{\"Providers\":null}".getBytes(UTF_8)))) {
      TESTBED.gateway("--router", TESTBED.upstream(empty).url()).get(path(PAGE)).expect(404);
    }
  }

  @Test
  void absenceIsNotKnownWhileARouterFails() throws Exception {
    Upstream empty = TESTBED.upstream(call -> call.sendStatus(404));
    for (String failing :
        List.of(TESTBED.upstream(call -> call.sendStatus(500)).url(), "http://127.0.0.1:9")) {
      Client client = TESTBED.gateway("--router", empty.url(), "--router", failing);
      client.get(path(PAGE)).expect(504).expectText("source 2: ");
      client.get(path(SMALL_FILE)).expect(504).expectText("source 2: ");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aRequestHoldsNoThreadWhileProvidersAreLookedFor(String mode) throws Exception {
    CountDownLatch found = new CountDownLatch(1);
    String provider = record(address(TESTBED.upstream(HONEST)));
    Upstream router =
        TESTBED.upstream(
            call -> {
              found.await();
              providers(provider).answer(call);
            });
    InProcessGateway server =
        TESTBED.keep(TESTBED.empty().fetching("--router", router.url(), "--upstream-mode", mode));
    List<CompletableFuture<Response>> responses =
        Stream.of(path(LARGE_FILE), path(SITE) + "/a%20b/small", path(SITE) + "/%25%5C")
            .map(
                path ->
                    CompletableFuture.supplyAsync(
                        () -> server.client().get(path), task -> new Thread(task).start()))
            .toList();

    Await.until(
        "all wait, and none on a thread",
        () ->
            waiting(server) == 3
                && Thread.getAllStackTraces().values().stream()
                    .flatMap(Stream::of)
                    .noneMatch(
                        frame -> frame.getClassName().equals(GatewayServlet.class.getName())));
    found.countDown();

    responses.get(0).get().expect(200).expectBody(LARGE);
    responses.get(1).get().expect(200).expectBody(SMALL);
    responses.get(2).get().expect(404).expectText("%\\");
    Await.until("none waits", () -> waiting(server) == 0);
  }

  @Test
  void aRequestWithNoThreadEndsWhenItsClientLeavesOrItsTimeIsUp() throws Exception {
    String router = TESTBED.upstream(SILENT).url();
    InProcessGateway server =
        TESTBED.keep(TESTBED.empty().fetching("--router", router, Gangway.NO_TIMEOUTS));
    try (PartialRead unused = new PartialRead(server.client().port(), List.of(path(PAGE)))) {
      Await.until("it waits", () -> waiting(server) == 1);
    }
    Await.until("it has ended", () -> waiting(server) == 0);

    TESTBED
        .gateway("--router", router, "--request-timeout", "1s")
        .get(path(PAGE))
        .expect(504)
        .expectText("looking for providers", "source 1");
  }

  private static double waiting(InProcessGateway server) {
    return server
        .admin()
        .get("/metrics")
        .text()
        .lines()
        .filter(line -> line.startsWith("gangway_requests_waiting"))
        .mapToDouble(line -> Double.parseDouble(line.replaceFirst(".* ", "")))
        .sum();
  }
}
