package dev.gangway.conformance.http;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class RedirectsTest {
  static final Dags DAGS = new Dags();
  static final Cid APP = DAGS.text("<p>the app");
  static final Cid SORRY = DAGS.text("<p>sorry");
  static final Cid SITE =
      DAGS.directory(
          Map.of(
              "index.html",
              APP,
              "sorry.html",
              SORRY,
              "real",
              DAGS.text("real"),
              "hole",
              Dags.absent("hole"),
              "_redirects",
              DAGS.text(
                  """
                  /real /elsewhere
                  /old /new?a=1&b=2 302
                  /posts/:year/* /articles/:splat/:year 308
                  /missing/* /sorry.html 404
                  /gone /sorry.html 410
                  /banned /sorry.html 451
                  /docs/* / 200
                  /proxy https://other.example/ 200
                  /escape /../secret 200
                  /* /index.html 200
                  """)));
  static final Cid PARENT = DAGS.directory(Map.of("site", SITE, "secret", DAGS.text("secret")));
  static final Cid INVALID =
      DAGS.directory(Map.of("real", APP, "_redirects", DAGS.text("/a /b\n/c")));
  static final Cid FULL = withRulesOfSize(64 << 10);
  static final Cid OVERFULL = withRulesOfSize((64 << 10) + 1);

  @RegisterExtension
  static final ServedContent GATEWAY =
      new ServedContent(DAGS, "static-name = ['site.test:/ipfs/" + PARENT + "/site']");

  private static Cid withRulesOfSize(int size) {
    return DAGS.directory(Map.of("_redirects", DAGS.text("/a /b\n" + "#".repeat(size - 6))));
  }

  private static String host(Cid root) {
    return "Host: " + root + ".ipfs.localhost";
  }

  static List<String> isolatedHosts() {
    return List.of(host(SITE), "Host: site.test", "Host: site-test.ipns.localhost");
  }

  @ParameterizedTest
  @MethodSource("isolatedHosts")
  void redirectsFillPlaceholdersAndMergeQueries(String host) {
    GATEWAY
        .get("/old?b=visitor&c=%26", host)
        .expect(302)
        .expect("Location", "/new?a=1&b=visitor&c=%26");
    GATEWAY.get("/posts/2026/a/b%3F", host).expect(308).expect("Location", "/articles/a/b%3F/2026");
  }

  @ParameterizedTest
  @MethodSource("isolatedHosts")
  void aRewriteServesAnotherFileAndStillDoesOnTheNextVisit(String host) {
    Response first =
        GATEWAY
            .get("/deep/link.png", host)
            .expect(200)
            .expectBody("<p>the app")
            .expect("Content-Type", "text/html");
    GATEWAY.get("/deep/link.png", host, "If-None-Match: " + first.header("Etag")).expect(304);
    GATEWAY.get("/deep/link.png", host, "If-None-Match: \"stale\"").expect(200);
    GATEWAY.get("/old", host, "If-None-Match: *").expect(302);
    GATEWAY.get("/docs/a", host).expect(200).expectBody("<p>the app");
    GATEWAY.get("/real/below", host).expect(200).expectBody("<p>the app");
  }

  @ParameterizedTest
  @CsvSource({"/missing/x, 404", "/gone, 410", "/banned, 451"})
  void anErrorPageKeepsItsStatus(String path, int status) {
    GATEWAY
        .get(path, host(SITE), "Range: bytes=0-1", "If-None-Match: *")
        .expect(status)
        .expectBody("<p>sorry")
        .expect("Etag", "\"" + SORRY + "\"");
    GATEWAY.head(path, host(SITE)).expect(status);
  }

  @Test
  void rulesApplyOnlyToAbsentPathsOfAnIsolatedSite() {
    GATEWAY.get("/real", host(SITE)).expectBody("real");
    GATEWAY.get("/hole", host(SITE)).expect(404);
    GATEWAY.get("/old?format=car", host(SITE)).expect(404);
    GATEWAY.get("/ipfs/" + SITE + "/old").expect(404);
    GATEWAY.get("/ipns/site.test/old").expect(404);
  }

  @Test
  void aRewriteNeverLeavesTheSite() {
    GATEWAY.get("/proxy", "Host: site.test").expect(500).expectText("a path in the site");
    GATEWAY.get("/escape", "Host: site.test").expect(500).expectText("leads out");
  }

  @Test
  void aBadFileIsReportedOnlyWhenItIsNeeded() {
    GATEWAY.get("/real", host(INVALID)).expect(200);
    GATEWAY.get("/a", host(INVALID)).expect(500).expectText("_redirects", "line 2");
    GATEWAY.get("/a", host(FULL)).expect(301);
    GATEWAY.get("/b", host(FULL)).expect(404);
    GATEWAY.get("/a", host(OVERFULL)).expect(500).expectText("65536");
  }
}
