package dev.gangway.conformance.publishing;

import static org.assertj.core.api.Assertions.assertThat;

import com.aayushatharva.brotli4j.decoder.BrotliInputStream;
import com.github.luben.zstd.ZstdInputStream;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What a site gets of {@code _headers}, {@code --compress} and {@code --follow-symlinks}. Each
 * request is made thrice, since the third may be a replay.
 */
class HostingTest {
  private static final Dags DAGS = new Dags();
  private static final String SCRIPT =
      IntStream.range(0, 40_000)
          .mapToObj(i -> "log(" + i * 7919L % 100_003 + ");\n")
          .collect(Collectors.joining());
  private static final Cid APP = DAGS.file(Utf8.encode(SCRIPT));
  private static final String PAGE = "<!DOCTYPE html>" + "<p>Hello".repeat(100);
  private static final String HEADERS =
      """
      /*
        Cross-Origin-Opener-Policy: same-origin
        Content-Security-Policy: default-src 'self'
        X-Frame-Options: DENY
        Cache-Control: no-cache
        Set-Cookie: a=b; Domain=localhost
      /app.js
        ! Access-Control-Allow-Origin
      """;
  private static final Cid LINKS =
      DAGS.directory(
          Map.of(
              "index.html",
              DAGS.symlink("../index.html"),
              "secret",
              DAGS.symlink("../private/file"),
              "deep",
              DAGS.symlink("./../private//sub/"),
              "after",
              DAGS.symlink("deep/../file"),
              "out",
              DAGS.symlink("../../x"),
              "absolute",
              DAGS.symlink("/ipfs/" + APP),
              "loop",
              DAGS.symlink("loop/a"),
              "dangling",
              DAGS.symlink("nothing")));
  private static final Cid SITE =
      DAGS.directory(
          Map.of(
              "_headers",
              DAGS.text(HEADERS),
              "_redirects",
              DAGS.text("/old /index.html 200"),
              "index.html",
              DAGS.text(PAGE),
              "app.js",
              APP,
              "app.css",
              DAGS.text(PAGE),
              "app.css.br",
              DAGS.text("the sibling"),
              "app.js.gz",
              DAGS.text(""),
              "photo.png",
              DAGS.text(PAGE),
              "public",
              LINKS,
              "private",
              DAGS.directory(
                  Map.of(
                      "file",
                      DAGS.text("secret"),
                      "sub",
                      DAGS.directory(Map.of("a", DAGS.text("below")))))));
  private static final String OWN = "Host: " + SITE + ".ipfs.localhost";
  private static final String PATH = "/ipfs/" + SITE;
  private static final String BROWSER = "Accept-Encoding: gzip, deflate, br, zstd";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Client client;

  private void serve(Object... flags) throws Exception {
    client = TESTBED.keep(TESTBED.stocked().serve(flags)).client();
  }

  private Response get(String target, String... headers) {
    Response first = client.get(target, headers);
    client.get(target, headers);
    Response third = client.get(target, headers).expect(first.status()).expectBody(first.body());
    assertThat(lasting(third)).containsExactlyInAnyOrderElementsOf(lasting(first));
    return third;
  }

  private static List<String> lasting(Response response) {
    return response.headers().stream()
        .filter(line -> !line.matches("(?i)(date|server-timing|connection):.*"))
        .toList();
  }

  private static Path list(String rule) throws IOException {
    return Files.writeString(TESTBED.folder().resolve("list.deny"), rule + "\n");
  }

  @Test
  void aSiteSetsHeadersOnlyOnItsOwnOriginAndOnlyOnItsFiles() throws Exception {
    serve();
    for (String path : List.of("/", "/old", "/app.js")) {
      Response response =
          get(path, OWN)
              .expect(200)
              .expect("Cross-Origin-Opener-Policy", "same-origin")
              .expect("Cache-Control", "public, max-age=29030400, immutable");
      assertThat(response.headers()).noneMatch(line -> line.startsWith("Set-Cookie"));
      assertThat(response.headers().contains("Access-Control-Allow-Origin: *"))
          .isEqualTo(!path.equals("/app.js"));
    }
    assertThat(
            List.of(
                get(PATH + "/"),
                get("/?format=raw", OWN),
                get("/?format=car", OWN),
                get("/?format=tar", OWN),
                get("/?download=zip", OWN)))
        .allSatisfy(
            response ->
                assertThat(response.expect(200).headers())
                    .noneMatch(line -> line.startsWith("X-Frame")));
    serve("--no-site-headers");
    assertThat(get("/", OWN).headers()).noneMatch(line -> line.startsWith("X-Frame"));
  }

  @Test
  void theOperatorsHeadersWinAndTheListCanBeExtended() throws Exception {
    serve(
        "--header",
        "X-Frame-Options: SAMEORIGIN",
        "--header",
        "Content-Security-Policy: img-src 'none'",
        "--allow-site-header",
        "cache-control");
    assertThat(
            get("/", OWN)
                .expect("X-Frame-Options", "SAMEORIGIN")
                .expect("Cache-Control", "no-cache")
                .headers())
        .contains(
            "Content-Security-Policy: img-src 'none'",
            "Content-Security-Policy: default-src 'self'");
    assertThat(TESTBED.empty().run("config", "--allow-site-header", "Content-Length").err())
        .contains("the gateway's own");
  }

  @Test
  void publishAndDoctorNameAnIgnoredLine() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.car(SITE)).ok();
    assertThat(
            List.of(
                gangway.run("publish", PATH).err(),
                gangway.run("doctor", "--offline").out(),
                gangway.run("doctor", PATH + "/app.js", "--offline").out()))
        .allSatisfy(text -> assertThat(text).contains("_headers: line 6 is ignored", "Set-Cookie"));
  }

  @Test
  void textIsCompressedInEachCodingWithAnEntityTagOfItsOwn() throws Exception {
    serve("--compress");
    Set<String> tags =
        new HashSet<>(
            List.of(
                get(PATH + "/app.js")
                    .expect("Vary", "Accept, Accept-Encoding")
                    .expectBody(SCRIPT)
                    .header("Etag")));
    for (String coding : List.of("gzip", "br", "zstd")) {
      String accept = "Accept-Encoding: " + coding + ", *;q=0.5";
      Response response =
          get(PATH + "/app.js", accept)
              .expect("Content-Encoding", coding)
              .expect("Vary", "Accept, Accept-Encoding");
      assertThat(decode(coding, new ByteArrayInputStream(response.body())))
          .hasBinaryContent(Utf8.encode(SCRIPT));
      assertThat(tags.add(response.header("Etag"))).isTrue();
      get(PATH + "/app.js", accept, "If-None-Match: " + response.header("Etag")).expect(304);
      client.head(PATH + "/app.js", accept).expect("Content-Length", response.body().length);
      get(PATH + "/app.js", accept, "Range: bytes=0-3").expect(206).expectBody("log(");
    }
    get(PATH + "/", BROWSER).expect("Content-Encoding", "br");
    get(PATH + "/app.js?filename=a.ttf", BROWSER).expect("Content-Encoding", "br");
    get(PATH + "/photo.png", BROWSER).expect("Vary", "Accept").expectBody(PAGE);
    get(PATH + "/index.html?format=raw", BROWSER).expectBody(PAGE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"html", "json"})
  void aListingIsCompressedToo(String kind) throws Exception {
    serve("--compress");
    String listing = PATH + "/?listing=" + kind;
    Response plain = get(listing).expect("Vary", "Accept, Accept-Encoding");

    Response encoded =
        get(listing, BROWSER)
            .expect("Content-Encoding", "br")
            .expect("Vary", "Accept, Accept-Encoding");

    assertThat(decode("br", new ByteArrayInputStream(encoded.body())))
        .hasBinaryContent(plain.body());
    assertThat(encoded.header("Etag")).startsWith("\"Dir").isNotEqualTo(plain.header("Etag"));
    get(listing, BROWSER, "If-None-Match: " + encoded.header("Etag")).expect(304);
    client.head(listing, BROWSER).expect("Etag", encoded.header("Etag"));
  }

  @Test
  void aListingThatIsTooLargeToCompressGoesOutWhole() throws Exception {
    Dags dags = new Dags();
    Cid empty = dags.text("");
    Cid folder =
        dags.directory(
            IntStream.range(0, 2000)
                .boxed()
                .collect(Collectors.toMap(i -> i + "<".repeat(200), i -> empty)));
    Gangway gangway = TESTBED.empty();
    gangway.importCar(dags.car(folder)).ok();
    client = TESTBED.keep(gangway.serve("--compress")).client();

    Response plain = client.get("/ipfs/" + folder + "/");

    assertThat(plain.body()).hasSizeGreaterThan(4 << 20);
    get("/ipfs/" + folder + "/", BROWSER)
        .expect("Etag", plain.header("Etag"))
        .expectBody(plain.body());
  }

  private static InputStream decode(String coding, InputStream in) throws IOException {
    return coding.equals("br")
        ? new BrotliInputStream(in)
        : coding.equals("zstd") ? new ZstdInputStream(in) : new GZIPInputStream(in);
  }

  @Test
  void aSiblingIsUsedOnlyOnTheSitesOwnOriginAndIfThePolicyAllowsIt() throws Exception {
    serve("--compress");
    assertThat(
            get("/app.css", OWN, BROWSER)
                .expect("Content-Encoding", "br")
                .expectBody("the sibling")
                .header("Content-Type"))
        .startsWith("text/css");
    assertThat(get(PATH + "/app.css", BROWSER).text()).isNotEqualTo("the sibling");
    for (List<Object> policy :
        List.<List<Object>>of(
            List.of("--denylist", list(PATH + "/app.css.br")),
            List.of("--allowlist", list(PATH + "/app.css")))) {
      serve("--compress", policy);
      assertThat(decode("br", new ByteArrayInputStream(get("/app.css", OWN, BROWSER).body())))
          .hasContent(PAGE);
    }
    serve("--compress");
    assertThat(get("/app.js", OWN, "Accept-Encoding: gzip").body()).isNotEmpty();
    serve();
    get("/app.css", OWN, BROWSER).expect("Vary", "Accept").expectBody(PAGE);
  }

  @Test
  void aCompressedFileDoesNotOutlastTheTakedownOfOneOfItsBlocks() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.car(SITE)).ok();
    InProcessGateway server = TESTBED.keep(gangway.serve("--compress"));
    client = server.client();
    get(PATH + "/app.js", BROWSER).expect("Content-Encoding", "br");
    server.admin().send("POST", "/api/blocklist?rule=/ipfs/" + DAGS.leaves(APP).get(1)).expect(200);
    client.get(PATH + "/app.js", BROWSER).expect(410);
  }

  @Test
  void symlinksAreFollowedInsideTheirRootAsAFileSystemWould() throws Exception {
    serve("--follow-symlinks");
    get(PATH + "/public/").expectBody(PAGE);
    get(PATH + "/public/deep/a").expectBody("below");
    get(PATH + "/public/deep").expect(301).expect("Location", PATH + "/public/deep/");
    get("/public/after", OWN).expectBody("secret");
    get(PATH + "/public/deep/?download=zip").expectText("deep/a", "below");
    get(PATH + "/public/dangling").expect(404);
    get(PATH + "/public/out").expect(422).expectText("/public/out leads out of its root");
    get(PATH + "/public/absolute").expect(422).expectText("leads out of its root");
    get(PATH + "/public/loop").expect(422).expectText("loop");
    serve();
    get(PATH + "/public/secret").expectBody("../private/file");
  }

  @ParameterizedTest
  @CsvSource({"--denylist, /private/*", "--allowlist, /public"})
  void aSymlinkLeadsToNothingThatThePolicyRefuses(String flag, String rule) throws Exception {
    serve("--follow-symlinks", flag, list(PATH + rule));
    get(PATH + "/public/secret").expect(410);
    get("/public/deep/a", OWN).expect(410);
  }

  @Test
  void publishNamesARedirectsFileThatCannotBeUsed() throws Exception {
    Path site = TESTBED.folder();
    Files.writeString(site.resolve("_redirects"), "/a");

    assertThat(TESTBED.empty().run("publish", site).err())
        .contains(
            "_redirects makes each missing path an error, unless the server has --static-sites:"
                + " line 1");
  }
}
