package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * With {@code --require-token}, what is stored stays open, and all else needs a token, by whatever
 * route.
 */
class RequireTokenTest {
  private static final Dags DAGS = new Dags();
  private static final String WORDS = "a stranger's words";
  private static final Cid PAGE = DAGS.text(WORDS);
  private static final Cid THEIRS =
      DAGS.directory(
          Map.of(
              "a.txt",
              PAGE,
              "b.txt",
              DAGS.text("b"),
              "_headers",
              DAGS.text("/a.txt\n  Referrer-Policy: unsafe-url\n"),
              "_redirects",
              DAGS.text("/out https://b.example/ 302\n/in /a.txt 302")));
  private static final Cid OURS = DAGS.directory(Map.of("index.html", DAGS.text("ours")));
  private static final Cid LARGE = DAGS.file(Dags.random(1, 700_000), Profile.UNIXFS_V0_2015);
  private static final String FILE = "/ipfs/" + THEIRS + "/a.txt";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Upstream upstream;
  private String secret;
  private String bearer;

  @BeforeEach
  void makeToken() throws IOException {
    gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(OURS))).ok();
    secret = gangway.run("token", "create", "app", "--origin", "https://app.example").ok();
    bearer = "Authorization: Bearer " + secret;
    upstream = TESTBED.upstream(Upstream.HONEST);
  }

  private InProcessGateway serve(Object... flags) throws Exception {
    return TESTBED.keep(gangway.fetching("--upstream", upstream.url(), "--require-token", flags));
  }

  /** Asks often enough that the last answer is a replay, where the request can be replayed. */
  private static Response hot(Client client, String target, String... headers) {
    Response first = client.get(target, headers);
    client.get(target, headers).expect(first.status());
    client.get(target, headers).expect(first.status());
    return client.get(target, headers).expect(first.status());
  }

  @Test
  void aStrangerGetsNothingInAnyFormatCachedOrNotAndCausesNoFetch() throws Exception {
    Client client = serve("--static-name", "site.test:/ipfs/" + THEIRS, "--routing-api").client();
    String key = "k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8";
    List<String> targets =
        List.of(
            FILE,
            FILE + "?format=raw",
            FILE + "?format=car",
            "/ipfs/" + THEIRS + "/",
            "/ipfs/" + THEIRS + "?format=tar",
            "/ipns/site.test/a.txt",
            "/ipfs/" + Dags.inline(WORDS));
    for (boolean cached : List.of(false, true)) {
      int calls = upstream.calls().size();
      for (String target : targets) {
        hot(client, target)
            .expect(401)
            .expect("WWW-Authenticate", "Bearer")
            .expectText("needs a token");
        client.head(target, "If-None-Match: *").expect(401);
        assertThat(client.get(target, "Cache-Control: only-if-cached").status())
            .as(target)
            .isIn(401, 412);
      }
      for (String target :
          List.of(
              "/ipns/" + key,
              "/ipns/" + key + "?format=ipns-record",
              "/routing/v1/providers/" + PAGE,
              "/dns-query?name=a.example")) {
        client.get(target).expect(401);
      }
      client.get("/a.txt", "Host: site.test").expect(401);
      client.get("/a.txt", "Host: " + THEIRS + ".ipfs.localhost").expect(401);
      assertThat(upstream.calls()).as("once cached: %s", cached).hasSize(calls);
      for (String target : targets) {
        assertThat(hot(client, target, bearer).expect(200).header("Cache-Control"))
            .as(target)
            .startsWith("private, max-age=")
            .doesNotContain("public", "immutable");
      }
    }
    assertThat(
            client.get("/routing/v1/providers/" + PAGE, bearer).expect(200).header("Cache-Control"))
        .startsWith("private")
        .doesNotContain("public");
  }

  @Test
  void whatIsStoredStaysOpenAndPublicEvenWithAWrongToken() throws Exception {
    String name = gangway.run("publish", "/ipfs/" + OURS).ok();
    Client client = serve("--static-name", "site.test:/ipfs/" + OURS).client();
    for (String target : List.of("/ipfs/" + OURS + "/", "/ipns/site.test/", name + "/")) {
      hot(client, target, bearer).expectBody("ours");
      assertThat(hot(client, target).expectBody("ours").header("Cache-Control"))
          .startsWith("public");
      hot(client, target + "?gateway-token=wrong").expectBody("ours");
    }
    client.get("/ipfs/" + OURS + "/absent").expect(404);
    client.get("/ipfs/bafkqaaa").expect(200);
  }

  @Test
  void theCachedRestOfAPartlyStoredFileIsNotReplayedToAStranger() throws Exception {
    gangway.importCar(DAGS.carOf(DAGS.walk(LARGE).subList(0, 2)));
    Client client = serve().client();
    client.get("/ipfs/" + LARGE, bearer).expect(200);
    hot(client, "/ipfs/" + LARGE, "Range: bytes=0-9").expect(206);
    client.get("/ipfs/" + LARGE, "Range: bytes=600000-600009").expect(401);
  }

  @Test
  void aStoredPageIsOpenThoughItsSitesHeadersFileIsNotStored() throws Exception {
    gangway.importCar(DAGS.carOf(List.of(THEIRS, PAGE)));
    serve().client().get("/a.txt", "Host: " + THEIRS + ".ipfs.localhost").expectBody(WORDS);
  }

  @Test
  void aPeerGetsWhatIsStoredAndNotWhatATokenFetched() throws Exception {
    InProcessGateway server = serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0");
    server.client().get(FILE, bearer).expect(200);
    Client peer = TESTBED.keep(TESTBED.empty().fetching("--peer", server.multiaddr())).client();
    peer.get("/ipfs/" + OURS + "/").expectBody("ours");
    peer.get("/ipfs/" + PAGE).expect(404);
  }

  @Test
  void eachWayOfBringingATokenWorksUntilItIsRemoved() throws Exception {
    InProcessGateway server = serve();
    Client client = server.client();
    String link = gangway.run("token", "sign", "app", FILE).ok();
    List<List<String>> ways =
        List.of(
            List.of(FILE, bearer),
            List.of(FILE, "x-pinata-gateway-token: " + secret),
            List.of(FILE, "Origin: https://app.example"),
            List.of(FILE, "Referer: https://app.example/gallery"),
            List.of(FILE + "?gateway-token=" + secret, "A: b"),
            List.of(FILE + "?pinataGatewayToken=" + secret, "A: b"),
            List.of(link, "A: b"));
    ways.forEach(way -> hot(client, way.get(0), way.get(1)).expectBody(WORDS));
    assertThat(server.admin().get("/metrics").text())
        .doesNotContain("gangway_requests_replayed_total 0.0");
    hot(client, link.replace("a.txt", "b.txt")).expect(401).expectText("signature");

    gangway.run("token", "remove", "app").ok();
    Await.until("it is refused", () -> client.get(FILE, bearer).status() == 401);
    ways.forEach(way -> client.get(way.get(0), way.get(1)).expect(401));
    client.get(FILE, bearer).expectText("unknown");
  }

  @Test
  void aTokenFollowsOurRedirectsAndNoOthers() throws Exception {
    Client client = serve().client();
    String site = "Host: " + THEIRS + ".ipfs.localhost";
    Response redirect =
        client
            .get(FILE, "Host: localhost", bearer)
            .expect(302)
            .expect("Cache-Control", "private, no-store");
    URI next = URI.create(redirect.header("Location"));
    assertThat(next.toString()).doesNotContain(secret);
    client.get(next.getRawPath() + "?" + next.getRawQuery(), site).expectBody(WORDS);

    next =
        URI.create(
            client
                .get(gangway.run("token", "sign", "app", FILE).ok(), "Host: localhost")
                .expect(301)
                .header("Location"));
    client.get(next.getRawPath() + "?" + next.getRawQuery(), site).expectBody(WORDS);

    assertThat(client.get(FILE, "Host: localhost").expect(301).header("Vary"))
        .contains("Authorization");
    client.get("/out", site, bearer).expect(302);
    client.get("/out", site, "x-pinata-gateway-token: " + secret).expect(403);
    client.get("/a.txt", site, bearer).expect("Referrer-Policy", "unsafe-url");
    assertThat(
            hot(client, "/a.txt?gateway-token=" + secret, site)
                .expect(200)
                .header("Referrer-Policy"))
        .isNull();
    client
        .get("/in?gateway-token=" + secret, site)
        .expect("Location", "/a.txt?gateway-token=" + secret);
    client
        .get("/out?a=1&gateway-token=" + secret, site)
        .expect("Location", "https://b.example/?a=1");
  }

  @Test
  void aTokenOutlastsASitesRedirectOnItsSubdomainAndTheRedirectOfAUri() throws Exception {
    Client client = serve().client();
    String site = "Host: " + THEIRS + ".ipfs.localhost";
    URI next =
        URI.create(
            client.get("/ipfs/" + THEIRS + "/in", "Host: localhost", bearer).header("Location"));
    client
        .get(client.get("/in?" + next.getRawQuery(), site).expect(302).header("Location"), site)
        .expectBody(WORDS);
    client.get("/ipfs/" + LARGE + "?" + next.getRawQuery()).expect(401);

    client
        .get("/ipfs/?uri=ipfs://" + THEIRS + "/a.txt%3Fa=1%23top&gateway-token=" + secret)
        .expect("Location", FILE + "?a=1&gateway-token=" + secret + "#top");
  }

  @Test
  void doctorSaysWhatARequestForContentThatIsNotStoredNeeds() throws Exception {
    serve("--serve-type", "image/*");
    assertThat(gangway.run("doctor", FILE).out())
        .contains("a request gets 401 with no token, and 403 unless its type is image/*");
    assertThat(gangway.run("doctor", OURS).out())
        .contains("it is a folder")
        .doesNotContain("401 with");
  }

  @Test
  void aPreflightNeedsNoTokenAndAllowsItsHeaders() throws Exception {
    Client client = serve("--routing-api").client();
    for (String target : List.of(FILE, "/routing/v1/providers/" + PAGE)) {
      Response preflight =
          client.send(
              "OPTIONS",
              target,
              "Origin: https://b.example",
              "Access-Control-Request-Headers: authorization");
      assertThat(preflight.status()).isIn(200, 204);
      assertThat(preflight.header("Access-Control-Allow-Headers"))
          .contains("Authorization", "X-Pinata-Gateway-Token");
      client.get(target).expect(401).expect("Access-Control-Allow-Origin", "*");
    }
  }

  @Test
  void usageIsCountedBothWaysOutlastsARestartAndEndsAtTheQuota() throws Exception {
    String small =
        "Authorization: Bearer "
            + gangway.run("token", "create", "small", "--quota", 4 * WORDS.length()).ok();
    try (InProcessGateway first = serve()) {
      hot(first.client(), FILE, small).expectBody(WORDS);
      Await.until("the quota is used", () -> first.client().head(FILE, small).status() == 429);
    }
    assertThat(gangway.run("token", "list", "--json").ok())
        .contains("\"bytes\":" + 4 * WORDS.length());
    Client client = serve().client();
    client.get(FILE, small).expect(429).expectText("the token small has used its quota");
    client.get("/ipfs/" + OURS + "/", small).expectBody("ours");
    String writer =
        "Authorization: Bearer " + gangway.run("token", "create", "writer", "--scope", "pin").ok();
    Await.until("the new token is known", () -> client.get(FILE, writer).status() == 403);
    assertThat(gangway.run("token", "create", "twin", "--origin", "https://app.example/a").err())
        .contains("the token app has that origin too");
  }

  @Test
  void noSecretOrSignatureIsStoredLoggedOrPassedOn() throws Exception {
    Path log = gangway.data().resolveSibling("access.log");
    String link = gangway.run("token", "sign", "app", FILE).ok();
    StringBuilder seen = new StringBuilder();
    try (InProcessGateway server = serve("--access-log", log, "--access-log-format", "json")) {
      for (String target :
          List.of(
              link,
              FILE + "?gateway%2Dtoken=" + secret,
              FILE + "?token=" + secret,
              FILE + link.replaceFirst(".*\\?", "&"),
              link.replace("?", "%3F"),
              "/ipfs/" + LARGE + "/a%3Fgateway-token%3D" + secret,
              "/ipfs/" + LARGE + "&pinataGatewayToken=" + secret,
              FILE + "x?pinataGatewayToken=" + secret)) {
        seen.append(server.client().get(target, "Referer: https://app.example" + link).text());
      }
      seen.append(server.admin().get("/metrics").text()).append(upstream.targets());
    }
    seen.append(Files.readString(log))
        .append(Files.readString(gangway.data().resolve("tokens/app.json")))
        .append(gangway.run("token", "list", "--json").ok());
    assertThat(seen)
        .contains("gateway-token=REDACTED")
        .doesNotContain(secret.substring(3), link.substring(link.lastIndexOf('.') + 1));
  }

  @Test
  void theCommandNamesWhatIsWrongAndABackupHasTheTokens() throws Exception {
    Map<List<String>, String> mistakes =
        Map.of(
            List.of("create", "app"), "already",
            List.of("create", "../a"), "a token's name is",
            List.of("create", "a", "--scope", "write"), "is not a scope",
            List.of("create", "a", "--origin", "app.example"), "is not an origin",
            List.of("create", "a", "--expires", "2001-01-01"), "in the future",
            List.of("create", "a", "--quota", "lots"), "is not a size",
            List.of("sign", "app", "nonsense"), "nonsense",
            List.of("remove", secret), "no token of that name");
    mistakes.forEach(
        (words, cause) -> {
          Command.Result result = gangway.run("token", words);
          assertThat(result.status()).isNotZero();
          assertThat(result.err()).contains(cause).doesNotContain(secret);
        });
    Path copy = gangway.data().resolveSibling("copy");
    gangway.run("backup", copy).ok();
    assertThat(new Gangway(copy).run("token", "list").ok())
        .startsWith("app ")
        .contains("https://app.example")
        .hasLineCount(1);
  }

  @Test
  @Tag("interop")
  void theShippedNginxPassesALargeUploadToTheApiHost() throws Exception {
    String writer = gangway.run("token", "create", "ci", "--scope", "publish:self").ok();
    InProcessGateway server = serve("--api-host", "localhost");
    Nginx nginx =
        TESTBED.keep(
            Nginx.shipped(TESTBED.folder(), text -> text.replace(":8080", ":" + server.port())));
    byte[] film = Dags.random(2, 3 << 20);
    String name =
        TESTBED
            .empty()
            .runWithToken(
                writer,
                "publish",
                Files.write(TESTBED.folder().resolve("film"), film),
                "--to",
                "http://localhost:" + nginx.client().port())
            .ok();
    server.client().get(name).expectBody(film);
  }

  @Test
  @Tag("interop")
  void theShippedNginxCachesNothingThatATokenOpened() throws Exception {
    InProcessGateway server = serve();
    Client client =
        TESTBED
            .keep(
                Nginx.shipped(TESTBED.folder(), text -> text.replace(":8080", ":" + server.port())))
            .client();
    String host = "Host: 127.0.0.1";
    hot(client, FILE, host, bearer).expectBody(WORDS);
    client.get(FILE, host).expect(401);
  }
}
