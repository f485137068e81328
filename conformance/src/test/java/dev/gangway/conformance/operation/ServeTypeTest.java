package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Testbed;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With {@code --serve-type}, a stranger's content goes out only as one of the listed types. */
class ServeTypeTest {
  private static final Dags DAGS = new Dags();
  private static final Cid HTML = DAGS.text("<html><p>log in here");
  private static final Cid THEIRS =
      DAGS.directory(
          Map.of(
              "a.png", DAGS.text("not really"),
              "a.svg",
                  DAGS.text(
                      "<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>"),
              "page.html", HTML,
              "bare", HTML,
              "site", DAGS.directory(Map.of("index.html", HTML)),
              "_headers",
                  DAGS.text("/a.svg\n  Content-Security-Policy: script-src 'unsafe-inline'\n"),
              "_redirects",
                  DAGS.text(
"""
/fake.png /page.html 200
/gone.png /page.html 404
/away.png https://b.example/ 302
""")));
  private static final Cid OUR_PAGE = DAGS.text("<html>ours");
  private static final Cid OURS = DAGS.directory(Map.of("index.html", OUR_PAGE));
  private static final Cid WRAPPED = DAGS.directory(Map.of("a.html", OUR_PAGE));
  private static final String SITE = "Host: " + THEIRS + ".ipfs.localhost";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Client serve(Gangway gangway, Object... flags) throws Exception {
    gangway.importCar(DAGS.carOf(DAGS.walk(OURS))).ok();
    return TESTBED
        .keep(
            gangway.fetching(
                "--upstream",
                TESTBED.origin().url(),
                "--serve-type",
                "image/*",
                "--serve-type",
                "Application/JSON",
                flags))
        .client();
  }

  @ParameterizedTest
  @ValueSource(strings = {"--no-compress", "--compress"})
  void noRouteLeadsToAStrangersPage(String compression) throws Exception {
    Client client = serve(TESTBED.empty(), compression);
    for (int round = 0; round < 3; round++) {
      for (String target :
          List.of(
              "/page.html",
              "/bare",
              "/a.png?filename=a.html",
              "/site/",
              "/site",
              "/",
              "/fake.png",
              "/gone.png",
              "/away.png",
              "/?format=tar")) {
        client
            .get(target, SITE, "Accept-Encoding: gzip")
            .expect(403)
            .expectText("serves only image/*, application/json");
        client.head(target, SITE, "If-None-Match: *").expect(403);
        client.get(target, SITE, "Range: bytes=0-1,3-4").expect(403);
      }
      client.get("/ipfs/" + WRAPPED + "/a.html").expect(403);
      client.get("/ipfs/" + Dags.inline("<html>")).expect(403);
    }
  }

  @Test
  void theListedTypesBlocksAndStoredPagesAreServedWithNoSniffing() throws Exception {
    Client client = serve(TESTBED.empty());
    for (int round = 0; round < 4; round++) {
      for (String target :
          List.of("/a.png", "/page.html?filename=a.png", "/page.html?format=raw", "/?format=car")) {
        client.get(target, SITE).expect(200).expect("X-Content-Type-Options", "nosniff");
      }
      assertThat(client.get("/a.svg", SITE).expect(200).header("Content-Security-Policy"))
          .contains("default-src 'none'", "sandbox")
          .doesNotContain("script-src");
      client
          .get("/ipfs/" + OURS + "/")
          .expectBody("<html>ours")
          .expect("X-Content-Type-Options", "nosniff");
      client.get("/ipfs/" + OURS).expect(301);
      client.get("/a.png", SITE, "Range: bytes=99-").expect(416);
      client.get("/absent.png", SITE, "Accept: text/html").expect(404);
    }
  }

  @Test
  void aTokenOpensNoFurtherType() throws Exception {
    Gangway gangway = TESTBED.empty();
    String bearer = "Authorization: Bearer " + gangway.run("token", "create", "app").ok();
    Client client = serve(gangway, "--require-token");
    client.get("/a.png", SITE, bearer).expect(200);
    client.get("/page.html", SITE, bearer).expect(403);
    client.get("/a.png", SITE).expect(401);
  }
}
