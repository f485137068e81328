package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.SPARSE;
import static dev.gangway.conformance.sources.Samples.SPARSE_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Upstreams and providers that are honest, but stand behind CDNs or answer in their own way. */
class OddServersTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Upstream.Script encoded(String encoding, UnaryOperator<byte[]> encoder) {
    return call -> call.send(encoder.apply(call.honest()), "Content-Encoding: " + encoding);
  }

  private static String bans(InProcessGateway server) {
    return server.admin().get("/api/bans").text().strip();
  }

  @ParameterizedTest
  @CsvSource({"car, 10", "block, 10", "block, 3000000"})
  void aPageFromTheCdnFailsThatRequestAlone(String mode, int size) throws Exception {
    Upstream upstream =
        TESTBED.upstream(
            call -> call.type("text/html").send(("<h1>" + "x".repeat(size)).getBytes(UTF_8)));
    InProcessGateway server =
        TESTBED.keep(
            TESTBED.empty().fetching("--upstream", upstream.url(), "--upstream-mode", mode));
    server.client().get(path(PAGE)).expect(502).expectText("source 1: ");

    upstream.follow(HONEST);
    upstream.calls().clear();
    server.client().get(path(PAGE)).expect(200);
    assertThat(upstream.calls().get(0).wantsCar()).isEqualTo(mode.equals("car"));
    assertThat(bans(server)).isEqualTo("{\"bans\":[]}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aCompressedAnswerIsDecoded(String mode) throws Exception {
    Upstream upstream = TESTBED.upstream(encoded("gzip", Upstream::gzip));
    Client client = TESTBED.gatewayTo(mode, upstream);
    client.get(path(SMALL_FILE)).expect(200).expectBody(SMALL);
    client.get(path(SPARSE_FILE)).expect(200).expectBody(SPARSE);
  }

  @Test
  void anEncodingThatIsTooLargeEndlessOrUnknownIsRefusedWithNoBan() throws Exception {
    Upstream upstream =
        TESTBED.upstream(encoded("gzip", body -> Upstream.gzip(new byte[20 << 20])));
    InProcessGateway server =
        TESTBED.keep(
            TESTBED.empty().fetching("--upstream", upstream.url(), "--upstream-mode", "block"));
    server.client().get(path(PAGE)).expect(502).expectText("more than the limit of 2");

    upstream.follow(
        call -> {
          call.begin("Content-Encoding: gzip", "Connection: close");
          for (byte[] empty = Upstream.gzip(new byte[0]); ; ) {
            call.write(empty, empty.length);
          }
        });
    server.client().get(path(PAGE)).expect(502).expectText("goes on with nothing in it");

    upstream.follow(encoded("br", body -> body));
    server.client().get(path(PAGE)).expect(502).expectText("Content-Encoding");
    assertThat(bans(server)).isEqualTo("{\"bans\":[]}");
  }

  @Test
  void aProviderWhoseNotFoundIsA500PassesTheProbe() throws Exception {
    Upstream provider =
        TESTBED.upstream(
            call -> {
              if (call.target().contains(PAGE.toString())) {
                HONEST.answer(call);
              } else {
                call.status(500).send("ipld: could not find node".getBytes(UTF_8));
              }
            });
    Upstream router = TESTBED.upstream(RoutingTest.providers(RoutingTest.record(provider.url())));
    Client client = TESTBED.gateway("--router", router.url());
    client.get(path(PAGE)).expect(200);
    client.get(path(SMALL_FILE)).expect(404).expectText("it does not have it");
  }

  @Test
  void anUpstreamAndARouterThatSearchForFourteenSecondsAreHeard() throws Exception {
    UnaryOperator<Upstream.Script> slow =
        script ->
            call -> {
              Thread.sleep(14_000);
              script.answer(call);
            };
    Upstream router =
        TESTBED.upstream(
            slow.apply(RoutingTest.providers(RoutingTest.record(TESTBED.origin().url()))));
    List<Client> clients =
        List.of(
            TESTBED.gatewayTo("car", TESTBED.upstream(slow.apply(HONEST))),
            TESTBED.gateway("--router", router.url()));
    Await.together(2, which -> clients.get(which).get(path(PAGE)).expect(200));
  }
}
