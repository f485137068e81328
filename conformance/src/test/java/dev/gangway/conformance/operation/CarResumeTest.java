package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.unixfs.Profile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a range of a CAR meets the store, the policy and the limits. */
class CarResumeTest {
  static final Dags DAGS = new Dags();
  static final Cid FILE = DAGS.file(Dags.random(1, 1000));
  static final Cid OLD_STYLE =
      DAGS.file(Dags.random(2, 1000), new Profile(true, 100, 3, 256, 256 << 10));
  static final Cid ROOT =
      DAGS.directory(
          Map.of(
              "file",
              FILE,
              "old",
              OLD_STYLE,
              "secret",
              DAGS.text("secret"),
              "z",
              DAGS.text("last")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static String car(Cid root) {
    return "/ipfs/" + root + "?format=car";
  }

  /** A damaged leaf fails any request that reads it. */
  @ParameterizedTest
  @ValueSource(strings = {"", "&dag-scope=entity"})
  void theLeavesBeforeTheRangeAreNotRead(String scope) throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.car(ROOT)).ok();
    Path pack = gangway.data().resolve("packs/1.car");
    byte[] bytes = Files.readAllBytes(pack);
    for (Cid file : List.of(FILE, OLD_STYLE)) {
      String leaf = new String(DAGS.data(DAGS.leaves(file).get(4)), StandardCharsets.ISO_8859_1);
      bytes[new String(bytes, StandardCharsets.ISO_8859_1).indexOf(leaf) + 50] ^= 1;
    }
    Files.write(pack, bytes);
    Client client = TESTBED.keep(gangway.serve()).client();

    for (Cid file : List.of(FILE, OLD_STYLE)) {
      byte[] whole = TESTBED.origin().client().get(car(file) + scope).body();
      client
          .get(car(file) + scope, "Range: bytes=-200")
          .expect(206)
          .expectBody(Arrays.copyOfRange(whole, whole.length - 200, whole.length));
      client.get(car(file) + scope, "Range: bytes=1-").expect(500).expectText("damaged");
    }
  }

  @Test
  void aDeniedBlockOrPathIsNotPassedBySkippingIt() throws Exception {
    for (String rule : List.of("/ipfs/" + DAGS.text("secret"), "/ipfs/" + ROOT + "/secret")) {
      Client client =
          TESTBED
              .keep(
                  TESTBED
                      .stocked()
                      .serve(
                          "--denylist",
                          Files.writeString(TESTBED.folder().resolve("a.deny"), rule + "\n")))
              .client();
      Response response = client.get(car(ROOT), "Range: bytes=-4");

      assertThat(response.status()).as(rule).isEqualTo(200);
      assertThat(response.text()).contains("incomplete CAR").doesNotContain("last");
      client.get(car(FILE), "Range: bytes=-4").expect(206);
    }
  }

  @Test
  void aCarIsResumedFromTheCacheAndNothingIsFetchedToLearnItsLength() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Client client = TESTBED.gateway("--upstream", upstream.url());
    byte[] whole = client.get(car(ROOT), "Range: bytes=100-").body();
    client.get(car(ROOT)).expect(200);
    int calls = upstream.calls().size();

    client
        .get(car(ROOT), "Range: bytes=-100")
        .expect(206)
        .expectBody(Arrays.copyOfRange(whole, whole.length - 100, whole.length));
    assertThat(upstream.calls()).hasSize(calls);
  }

  @Test
  void aCarPastTheLimitsForRangesIsSentWhole() throws Exception {
    TESTBED
        .keep(TESTBED.stocked().serve("--max-range-file-size", "1KiB"))
        .client()
        .get(car(ROOT), "Range: bytes=9-")
        .expect(200);

    Dags dags = new Dags();
    Cid zeros = dags.file(new byte[250_000], new Profile(false, 1, 500, 256, 256 << 10));
    Gangway gangway = TESTBED.empty();
    gangway.importCar(dags.car(zeros)).ok();
    Client client = TESTBED.keep(gangway.serve()).client();
    assertThat(client.get(car(zeros) + "&car-dups=y", "Range: bytes=9-").carBlocks())
        .hasSize(250_501);
  }

  @Test
  void aCarThatTheGatewayBrokeOffIsNotResumedPastItsInvalidEnding() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(FILE).subList(0, 4))).ok();
    Client client = TESTBED.keep(gangway.serve()).client();
    int length = client.get(car(FILE)).expectText("incomplete CAR").body().length;
    gangway.importCar(DAGS.car(FILE)).ok();

    client.get(car(FILE), "Range: bytes=" + length + "-").expect(200);
    client.get(car(FILE), "Range: bytes=" + (length - 1) + "-").expect(206);
  }
}
