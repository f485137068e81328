package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.ipld.Codec;
import dev.gangway.unixfs.Profile;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CarRangesTest {
  static final Dags DAGS = new Dags();
  static final Cid RAW_LEAVES = DAGS.file(Dags.random(1, 1000));
  static final Cid PB_LEAVES =
      DAGS.file(Dags.random(2, 1000), new Profile(true, 100, 3, 256, 256 << 10));
  static final Cid ZEROS = DAGS.file(new byte[1000]);
  static final Cid ROOT =
      DAGS.directory(
          Map.of(
              "raw",
              RAW_LEAVES,
              "pb",
              PB_LEAVES,
              "again",
              PB_LEAVES,
              "zeros",
              ZEROS,
              "inline",
              Dags.inline("inline"),
              "empty",
              DAGS.text(""),
              "document",
              DAGS.document(Codec.DAG_CBOR, "{\"a\":{\"/\":\"" + DAGS.text("linked") + "\"}}"),
              "shards",
              DAGS.shardedDirectory(
                  IntStream.range(0, 30)
                      .boxed()
                      .collect(Collectors.toMap(i -> "n" + i, i -> DAGS.text("entry " + i))),
                  8)));
  static final Cid HOLED = DAGS.directory(Map.of("a", RAW_LEAVES, "b", Dags.absent("hole")));
  static final String CAR = "/ipfs/" + ROOT + "?format=car";

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  private static Response whole(String url) {
    return GATEWAY.get(url).expect(200);
  }

  @ParameterizedTest
  @Tag("direct")
  @ValueSource(
      strings = {
        "?",
        "?car-dups=y&",
        "/raw?dag-scope=entity&",
        "/pb?dag-scope=entity&",
        "/pb?entity-bytes=150:849&",
        "/zeros?entity-bytes=50:*&",
        "/zeros?entity-bytes=50:*&car-dups=y&",
        "/shards?dag-scope=entity&",
        "/shards/n7?",
        "/document?",
        "?dag-scope=block&"
      })
  void anyRangeIsThatPartOfTheWholeCar(String selection) {
    String url = "/ipfs/" + ROOT + selection + "format=car";
    byte[] whole = whole(url).expect("Accept-Ranges", "none").body();
    Random random = new Random(1);
    for (int from = 0; from < whole.length; from += 1 + random.nextInt(whole.length / 20)) {
      int last =
          random.nextBoolean() ? whole.length - 1 : from + random.nextInt(whole.length - from);
      GATEWAY
          .get(url, "Range: bytes=" + from + "-" + (last == whole.length - 1 ? "" : last))
          .expect(206)
          .expect("Content-Range", "bytes " + from + "-" + last + "/" + whole.length)
          .expectBody(Arrays.copyOfRange(whole, from, last + 1));
    }
    GATEWAY
        .get(url, "Range: bytes=-1")
        .expect(206)
        .expectBody(new byte[] {whole[whole.length - 1]});
    GATEWAY
        .get(url, "Range: bytes=" + whole.length + "-")
        .expect(416)
        .expect("Content-Range", "bytes */" + whole.length);
  }

  @Test
  void conditionsComeBeforeTheRange() {
    Response whole = whole(CAR);
    String tag = whole.header("Etag");
    GATEWAY
        .get(CAR, "Range: bytes=9-", "If-Range: " + tag)
        .expect(206)
        .expect("Etag", tag)
        .expect("Content-Type", whole.header("Content-Type"));
    GATEWAY
        .head(CAR, "Range: bytes=9-")
        .expect(206)
        .expect("Content-Length", whole.body().length - 9);
    GATEWAY.get(CAR, "Range: bytes=9-", "If-Range: \"other\"").expect(200).expectBody(whole.body());
    GATEWAY.get(CAR, "Range: bytes=9-", "If-None-Match: " + tag).expect(304);
  }

  @ParameterizedTest
  @ValueSource(strings = {"bytes=0-9,20-29", "bytes=nonsense", "blocks=1-"})
  void anyOtherKindOfRangeGetsTheWholeCar(String range) {
    GATEWAY.get(CAR, "Range: " + range).expect(200).expectBody(whole(CAR).body());
  }

  @Test
  void aDagThatIsNotAllAtHandIsSentFromItsStart() {
    GATEWAY.get("/ipfs/" + RAW_LEAVES + "?format=car").expect(200);
    Response response = GATEWAY.get("/ipfs/" + HOLED + "?format=car", "Range: bytes=100-");

    assertThat(response.status()).isEqualTo(200);
    response.expect("Content-Range", null).expectText("incomplete CAR");
  }
}
