package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.car.CarException;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TrustlessTest {
  static final Dags DAGS = new Dags();
  static final Cid FILE = DAGS.file(Dags.random(1, 302));
  static final Cid TWICE = DAGS.text("twice");
  static final Cid SUB =
      DAGS.directory(Map.of("a", TWICE, "b", TWICE, "file", FILE, "inline", Dags.inline("inline")));
  static final Cid ROOT = DAGS.directory(Map.of("sub", SUB));
  static final Cid SHARDED =
      DAGS.shardedDirectory(
          IntStream.range(0, 50)
              .boxed()
              .collect(Collectors.toMap(i -> "n" + i, i -> DAGS.text("entry " + i))),
          8);
  static final Cid HOLED = DAGS.directory(Map.of("a", TWICE, "b", Dags.absent("hole"), "c", FILE));

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  @Test
  void aRawBlockIsADownloadWithRanges() {
    String url = "/ipfs/" + ROOT + "/sub?format=raw";
    GATEWAY
        .get(url)
        .expect(200)
        .expectBody(DAGS.data(SUB))
        .expect("Content-Type", "application/vnd.ipld.raw")
        .expect("Etag", "\"" + SUB + ".raw\"")
        .expect("X-Content-Type-Options", "nosniff")
        .expect("Content-Location", null)
        .expect(
            "Content-Disposition",
            "attachment; filename=\"" + SUB + ".bin\"; filename*=UTF-8''" + SUB + ".bin");
    GATEWAY
        .get(url, "Range: bytes=2-5")
        .expect(206)
        .expectBody(Arrays.copyOfRange(DAGS.data(SUB), 2, 6));
  }

  @Test
  void aSharedCacheCannotMixUpFormats() {
    Response raw =
        GATEWAY
            .get("/ipfs/" + ROOT + "/?a=%26", "Accept: application/vnd.ipld.raw")
            .expect("Content-Location", "/ipfs/" + ROOT + "/?a=%26&format=raw")
            .expectVary("Accept");
    Response page =
        GATEWAY.get("/ipfs/" + ROOT + "/?a=%26", "Accept: text/html").expectVary("Accept");
    assertThat(raw.header("Etag")).isNotEqualTo(page.header("Etag"));
    GATEWAY.get(raw.header("Content-Location")).expectBody(raw.body());
  }

  @Test
  void theFormatParameterComesBeforeAcceptAndQualityBeforeOrder() {
    GATEWAY
        .get("/ipfs/" + ROOT + "?format=raw", "Accept: application/vnd.ipld.car")
        .expectBody(DAGS.data(ROOT));
    GATEWAY
        .get(
            "/ipfs/" + ROOT,
            "Accept: application/vnd.ipld.car;q=0.2",
            "Accept: application/vnd.ipld.raw;q=0.9")
        .expectBody(DAGS.data(ROOT));
  }

  @Test
  void theProbeAnswers() throws IOException {
    GATEWAY.get("/ipfs/bafkqaaa?format=raw").expect(200).expectBody("");
    GATEWAY.head("/ipfs/bafkqaaa?format=raw").expect(200);
    Response car = GATEWAY.get("/ipfs/bafkqaaa?format=car");
    assertThat(car.carBlocks()).isEmpty();
    assertThat(new CarReader(new ByteArrayInputStream(car.body()), 1).roots())
        .containsExactly(Cid.EMPTY);
  }

  @Test
  void aCarProvesItsPathAndThenHoldsItsScope() throws IOException {
    assertThat(car(ROOT + "/sub", "dag-scope=block")).containsExactly(ROOT, SUB);
    assertThat(car(ROOT + "/sub", "dag-scope=entity")).containsExactly(ROOT, SUB);
    assertThat(car(ROOT + "/sub/file", "dag-scope=entity"))
        .startsWith(ROOT, SUB)
        .endsWith(DAGS.walk(FILE).toArray(Cid[]::new));
    assertThat(car(ROOT + "/sub", "")).isEqualTo(DAGS.walk(ROOT).stream().distinct().toList());
  }

  @Test
  void theEntityOfAShardedDirectoryIsItsShards() throws IOException {
    assertThat(car(SHARDED, "dag-scope=entity"))
        .isEqualTo(
            DAGS.walk(SHARDED).stream().filter(cid -> cid.codec() == Multicodec.DAG_PB).toList());
  }

  @Test
  void duplicatesAreSentOnRequestAndIdentityBlocksNever() throws IOException {
    Response response =
        GATEWAY
            .get("/ipfs/" + SUB, "Accept: application/vnd.ipld.car; order=unk; dups=y")
            .expect("Content-Type", "application/vnd.ipld.car; version=1; order=dfs; dups=y");
    assertThat(response.carBlocks())
        .isEqualTo(DAGS.walk(SUB))
        .containsSequence(TWICE, TWICE)
        .noneMatch(cid -> cid.multihash().isIdentity());
    assertThat(response.header("Etag"))
        .isNotEqualTo(GATEWAY.get("/ipfs/" + SUB + "?format=car").header("Etag"));
  }

  /** The file's leaves hold 100, 100, 100 and 2 bytes. */
  @ParameterizedTest
  @CsvSource({
    "-99999:-3, 0, 3",
    "0:0, 0, 1",
    "99:100, 0, 2",
    "100:199, 1, 2",
    "-2:*, 3, 4",
    "250:99999, 2, 4",
    "302:*, 0, 0",
    "200:-200, 0, 0"
  })
  void entityBytesAreClampedAndTakeNoOtherBlock(String range, int fromLeaf, int untilLeaf)
      throws IOException {
    List<Cid> blocks = car(FILE, "entity-bytes=" + range);
    assertThat(blocks)
        .startsWith(FILE)
        .filteredOn(cid -> cid.codec() == Multicodec.RAW)
        .isEqualTo(DAGS.leaves(FILE).subList(fromLeaf, untilLeaf));
    assertThat(blocks.subList(1, blocks.size()))
        .allMatch(cid -> !Collections.disjoint(DAGS.leaves(cid), blocks));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "car-dups=maybe",
        "car-order=bfs",
        "car-version=2",
        "dag-scope=some",
        "entity-bytes=5",
        "entity-bytes=5:4",
        "entity-bytes=0:99999999999999999999"
      })
  void aBadParameterIsNamed(String parameter) {
    GATEWAY
        .get("/ipfs/" + ROOT + "?format=car&" + parameter)
        .expect(400)
        .expectText(parameter.substring(0, parameter.indexOf('=')));
  }

  @Test
  void aBadParameterInAcceptIsRefusedToo() {
    GATEWAY.get("/ipfs/" + ROOT, "Accept: application/vnd.ipld.car; dups=maybe").expect(400);
    GATEWAY.get("/ipfs/" + ROOT, "Accept: application/vnd.ipld.other").expect(406);
  }

  @Test
  void anAbsentRootOrPathIsAnErrorStatus() {
    for (String path : List.of(Dags.absent("root").toString(), HOLED + "/b", ROOT + "/nothing")) {
      GATEWAY
          .get("/ipfs/" + path + "?format=car")
          .expect(404)
          .expect("Etag", null)
          .expect("Content-Disposition", null)
          .expect("Cache-Control", "no-store");
      GATEWAY.head("/ipfs/" + path + "?format=car").expect(404);
    }
  }

  @Test
  void aCarWithABlockMissingMidwayIsBrokenTwiceOver() throws IOException {
    ServedContent.assumeNotBehind("caddy");
    Client client = GATEWAY.client();
    try (Socket keptAlive = client.connect()) {
      for (Response response :
          List.of(
              client.get("/ipfs/" + HOLED + "?format=car"),
              client.send(keptAlive, "GET", "/ipfs/" + HOLED + "?format=car"))) {
        assertThat(response.isWhole()).isFalse();
        assertThatThrownBy(() -> Dags.cidsIn(response.body())).isInstanceOf(CarException.class);
        response.expectText("twice", "incomplete CAR", Dags.absent("hole"));
      }
    }
    GATEWAY.head("/ipfs/" + HOLED + "?format=car").expect(200);
  }

  private static List<Cid> car(Object path, String query) throws IOException {
    return GATEWAY.get("/ipfs/" + path + "?format=car&" + query).carBlocks();
  }
}
