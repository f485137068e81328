package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class FailuresTest {
  static final Dags DAGS = new Dags();
  static final Cid ROOT =
      DAGS.directory(Map.of("here", DAGS.text("here"), "gone", Dags.absent("gone")));
  static final Cid GIT = DAGS.block(0x78, "blob 0\0".getBytes(UTF_8));

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  static Stream<Object[]> failures() {
    return Stream.of(
        new Object[] {"/ipfs/nonsense", 400, "is not a CID"},
        new Object[] {"/ipfs/", 400, "expected /ipfs/<cid>"},
        new Object[] {"/ipfs/" + ROOT + "/../" + ROOT, 400, "leads out of its root"},
        new Object[] {"/ipfs/" + cid(0x11, 20), 400, "sha1 is too weak"},
        new Object[] {"/ipfs/" + cid(0x12, 8), 400, "too short"},
        new Object[] {"/ipfs/" + cid(0, 129), 400, "the limit is 128"},
        new Object[] {"/elsewhere", 404, "/ipfs/<cid>"},
        new Object[] {"/ipfs/" + ROOT + "/a/b", 404, "there is no \"a\" under /ipfs/" + ROOT},
        new Object[] {"/ipfs/" + ROOT + "/gone", 404, Dags.absent("gone").toString()},
        new Object[] {"/ipfs/" + ROOT + "?format=dag-cbor", 406, "dag-pb"},
        new Object[] {"/ipfs/" + cid(0x1012, 32), 501, "is not supported"},
        new Object[] {"/ipfs/" + GIT, 501, "git-raw"},
        new Object[] {"/ipfs/" + GIT + "?format=car", 501, "git-raw"});
  }

  private static Cid cid(long hash, int length) {
    return Cid.v1(Multicodec.RAW, Multihash.of(hash, new byte[length]));
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aFailureNamesItsCauseAndIsNotCached(String target, int status, String cause) {
    Response response =
        GATEWAY
            .get(target)
            .expect(status)
            .expectText(cause)
            .expect("Cache-Control", "no-store")
            .expect("Etag", null);
    assertThat(response.header("Content-Type")).startsWith("text/plain");
    assertThat(response.text().lines()).as("the cause and the next step").hasSize(2);
  }

  @Test
  void aBrowserGetsAPage() {
    GATEWAY
        .get("/ipfs/" + ROOT + "/a", "Accept: text/html,*/*;q=0.8")
        .expect(404)
        .expectText("<html", "404 No such path")
        .expect("Access-Control-Allow-Origin", "*");
  }

  @Test
  void aBlockOfAnyCodecCanStillBeFetchedRaw() {
    GATEWAY.get("/ipfs/" + GIT + "?format=raw").expect(200).expectBody(DAGS.data(GIT));
  }

  @Test
  void onlyIfCachedLooksAtTheWholePath() {
    GATEWAY.get("/ipfs/" + ROOT + "/here").expect(200);
    GATEWAY.get("/ipfs/" + ROOT + "/here", "Cache-Control: max-age=0, only-if-cached").expect(200);
    GATEWAY.get("/ipfs/" + ROOT + "/gone", "Cache-Control: max-age=0, only-if-cached").expect(412);
    GATEWAY
        .head("/ipfs/" + Dags.absent("root") + "/a", "Cache-Control: only-if-cached")
        .expect(412);
  }

  @Test
  void onlyReadingMethodsAreAllowed() {
    Response options =
        GATEWAY
            .client()
            .send("OPTIONS", "/ipfs/" + ROOT)
            .expect(200)
            .expect("Access-Control-Allow-Methods", "GET, HEAD, OPTIONS");
    assertThat(options.header("Access-Control-Allow-Headers")).contains("Range");
    assertThat(options.header("Access-Control-Expose-Headers"))
        .contains("Content-Range", "X-Ipfs-Roots", "Ipfs-Uri");
    for (String method : List.of("POST", "PUT", "DELETE", "PATCH")) {
      GATEWAY
          .client()
          .send(method, "/ipfs/" + ROOT)
          .expect(405)
          .expect("Allow", "GET, HEAD, OPTIONS");
    }
  }

  @Test
  @Tag("direct")
  void aStrayPercentSignIsExplainedAndTraceIsRefused() {
    GATEWAY
        .get("/ipfs/" + ROOT + "/100%")
        .expect(400)
        .expectText("%25")
        .expect("Cache-Control", "no-store");
    GATEWAY
        .client()
        .send("TRACE", "/ipfs/" + ROOT)
        .expect(405)
        .expect("Allow", "GET, HEAD, OPTIONS");
  }
}
