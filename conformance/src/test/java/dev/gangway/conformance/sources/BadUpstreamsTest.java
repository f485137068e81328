package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.harness.Upstream.LIAR;
import static dev.gangway.conformance.harness.Upstream.SILENT;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SHARDED;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SPARSE;
import static dev.gangway.conformance.sources.Samples.SPARSE_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.car.CarFraming;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.Varint;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class BadUpstreamsTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static final Map<String, Upstream.Script> FAULTS =
      Map.of(
          "lies",
          LIAR,
          "is silent",
          SILENT,
          "stalls midway",
          call -> {
            byte[] body = call.honest();
            call.sendPart(body, body.length / 2, SILENT);
          },
          "sends an endless block",
          call -> call.sendEndless(call.wantsCar() ? endlessCar() : new byte[0]),
          "pads for ever",
          call -> call.sendEndless(Bytes.copyOf(CarFraming.header(List.of(LARGE_FILE)))),
          "trickles",
          call -> {
            byte[] body = call.honest();
            call.begin("Content-Length: " + body.length);
            for (int at = 0; at < body.length; at += 8192, Thread.sleep(100)) {
              call.write(Arrays.copyOfRange(body, at, at + 8192), Math.min(8192, body.length - at));
            }
          },
          "sends other content",
          call -> call.send(call.honest(call.target().replaceFirst("/ipfs/\\w+", path(SHARDED)))),
          "sends an empty body",
          call -> call.send(new byte[0]),
          "fails",
          call -> call.sendStatus(500),
          "hangs up",
          Upstream.Call::cut);

  private static byte[] endlessCar() {
    ByteBuffer start = ByteBuffer.allocate(200).put(CarFraming.header(List.of(LARGE_FILE)));
    Varint.write(start, 1L << 40);
    return Bytes.copyOf(start.put(LARGE_FILE.toBytes()).flip());
  }

  static Stream<Arguments> faults() {
    return FAULTS.keySet().stream()
        .sorted()
        .flatMap(fault -> Stream.of(Arguments.of(fault, "car"), Arguments.of(fault, "block")));
  }

  @ParameterizedTest
  @MethodSource("faults")
  void theClientSeesNoFaultBesideAnHonestUpstream(String fault, String mode) throws Exception {
    Upstream bad = TESTBED.upstream(FAULTS.get(fault));
    Client client = TESTBED.gatewayTo(mode, bad, TESTBED.upstream(HONEST));
    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(bad.calls()).isNotEmpty();
    Await.until("it has been cut off", () -> bad.active() == 0);
    // A slow moment of the honest one has each block in flight asked of the bad one too.
    assertThat(bad.bytesSent())
        .isLessThan(Math.max(3L * LARGE.length, bad.calls().size() * (16L << 20)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void aLiarAloneGetsNoWrongByteThroughAndStaysBannedOverARestart(String mode) throws Exception {
    String late = DAGS.leaves(LARGE_FILE).get(50).toString();
    Upstream liar =
        TESTBED.upstream(
            call -> (call.wantsCar() || call.target().contains(late) ? LIAR : HONEST).answer(call));
    Gangway gangway = TESTBED.empty();
    InProcessGateway server =
        TESTBED.keep(gangway.fetching("--upstream", liar.url(), "--upstream-mode", mode));

    Response cut = server.client().get(path(LARGE_FILE));
    assertThat(cut.isWhole()).isFalse();
    cut.expectBody(Arrays.copyOf(LARGE, cut.body().length));
    server.close();

    liar.calls().clear();
    TESTBED
        .keep(gangway.fetching("--upstream", liar.url()))
        .client()
        .get(path(PAGE))
        .expect(502)
        .expectText("source 1: it is banned");
    assertThat(liar.calls()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"false", "true"})
  void aStreamThatIsCutEveryThreeMibResumesWhereItBroke(boolean looksWhole) throws Exception {
    Upstream upstream =
        TESTBED.upstream(
            call -> {
              byte[] body = call.honest();
              if (looksWhole) {
                call.send(Arrays.copyOf(body, Math.min(body.length, 3 << 20)));
              } else {
                call.sendPart(body, 3 << 20, Upstream.Call::cut);
              }
            });
    TESTBED.gatewayTo("car", upstream).get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(upstream.bytesSent()).isLessThan(LARGE.length * 5L / 4);
    assertThat(upstream.calls()).hasSizeBetween(7, 10);
  }

  @ParameterizedTest
  @ValueSource(strings = {"repeats", "reverses", "shuffles", "406", "404", "raw"})
  void anyKindOfCarOrNoneWillDo(String habit) throws Exception {
    Upstream upstream =
        TESTBED.upstream(
            call -> {
              if (!call.wantsCar()) {
                HONEST.answer(call);
              } else if (habit.matches("\\d+")) {
                call.sendStatus(Integer.parseInt(habit));
              } else if (habit.equals("raw")) {
                call.send(call.honest(call.target().replaceFirst("\\?.*", "?format=raw")));
              } else {
                List<Cid> blocks = Dags.cidsIn(call.honest(call.target() + "&car-dups=y"));
                if (habit.equals("reverses")) {
                  Collections.reverse(blocks);
                } else if (habit.equals("shuffles")) {
                  Collections.shuffle(blocks, new Random(1));
                }
                call.send(DAGS.carOf(blocks));
              }
            });
    Client client = TESTBED.gatewayTo("car", upstream);
    client.get(path(SPARSE_FILE)).expect(200).expectBody(SPARSE);
    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(client.get(path(SITE) + "?format=car&car-dups=y").carBlocks())
        .isEqualTo(DAGS.walk(SITE));
    assertThat(upstream.bytesSent()).isLessThan(4L * LARGE.length);
  }

  @ParameterizedTest
  @CsvSource({"429, car", "503, block"})
  void retryAfterPausesTheUpstreamAndClientsGetTheWaitThatIsLeft(int status, String mode)
      throws Exception {
    Upstream upstream = TESTBED.upstream(call -> call.sendStatus(status, "Retry-After: 40"));
    Client client = TESTBED.gatewayTo(mode, upstream);
    for (int i = 0; i < 10; i++) {
      assertThat(
              Integer.parseInt(
                  client.get(path(Dags.absent("block " + i))).expect(503).header("Retry-After")))
          .isBetween(1, 40);
    }
    assertThat(upstream.calls()).hasSize(1);
  }

  @Test
  void onePassingErrorDoesNotEndCarModeAndARefusalIsNoAbsence() throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    upstream.follow(
        call -> {
          upstream.follow(HONEST);
          call.sendStatus(502);
        });
    Client client = TESTBED.gatewayTo("car", upstream);
    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(upstream.calls()).hasSize(2);
    upstream.follow(call -> call.sendStatus(401));
    client.get(path(PAGE)).expect(502).expectText("it answered 401");
  }

  @Test
  void aTimeOutSaysWhatStalledAndWhoWasAsked() throws Exception {
    Upstream upstream = TESTBED.upstream(SILENT);
    TESTBED
        .gateway("--upstream", upstream.url(), "--stall-timeout", "1s")
        .get(path(PAGE))
        .expect(504)
        .expect("Retry-After", 5)
        .expectText("fetching block " + PAGE, "source 1: no answer yet");
  }
}
