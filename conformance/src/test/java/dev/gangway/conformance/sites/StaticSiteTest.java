package dev.gangway.conformance.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.hostile.Scrape;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * {@code --static-sites}, and what it meets: strangers' sites, the replay path, policy, tokens and
 * compression.
 */
class StaticSiteTest {
  private static final Dags DAGS = new Dags();
  private static final Cid STRANGERS =
      DAGS.directory(
          Map.of(
              "about.html",
              DAGS.text("about"),
              "_headers",
              DAGS.text("/*\n  Cache-Control: max-age=9")));
  private static final String REVALIDATE = "public, max-age=0, must-revalidate";
  private static final String IMMUTABLE = "public, max-age=31536000, immutable";

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private InProcessGateway server;
  private String name;
  private Client site;

  private String publish(String... files) throws IOException {
    gangway = gangway == null ? TESTBED.empty() : gangway;
    Command.Result result = gangway.run("publish", SiteFolder.of(TESTBED, files));
    name = result.ok();
    return result.err().replaceFirst("(?s).*Content +/ipfs/(\\w+).*", "$1");
  }

  private void serve(Object... flags) throws Exception {
    NameServer dns =
        TESTBED
            .keep(new NameServer())
            .txt("_dnslink.site.test", 600, "dnslink=" + name)
            .txt("_dnslink.www.site.test", 600, "dnslink=" + name);
    server =
        TESTBED.keep(
            gangway.fetching("--upstream", TESTBED.origin().url(), "--dns", dns.address(), flags));
    site = at("site.test");
  }

  private Client at(String host) {
    return new Client(server.port(), Optional.empty(), List.of("Host: " + host));
  }

  private Response replayed(String target, String... headers) throws Exception {
    AtomicReference<Response> last = new AtomicReference<>();
    Await.until(
        target + " is replayed",
        () -> {
          double before = Scrape.of(server.admin()).sum("gangway_requests_replayed_total");
          last.set(site.get(target, headers));
          return Scrape.of(server.admin()).sum("gangway_requests_replayed_total") > before;
        });
    return last.get();
  }

  @ParameterizedTest
  @ValueSource(strings = {"identity", "gzip"})
  void aDeployThatChangesOnlyTheHeadersFailsRevalidation(String coding) throws Exception {
    String page = "index.html=" + "words ".repeat(500);
    String accept = "Accept-Encoding: " + coding;
    publish(page, "_headers=/*\n  Content-Security-Policy: default-src 'none'");
    serve("--static-sites", "--compress");
    for (String headers : List.of("/*\n  X-Frame-Options: DENY", "")) {
      String cached = "If-None-Match: " + replayed("/", accept).header("Etag");
      site.get("/", accept, cached).expect(304);
      publish(page, "_headers=" + headers);
      site.get("/", accept, cached).expect(200);
    }
  }

  @Test
  void aPageHasACharsetIfItIsUtf8() throws Exception {
    Path folder = SiteFolder.of(TESTBED, "index.html=café", "404.html=où");
    Files.writeString(folder.resolve("old.html"), "café ", StandardCharsets.ISO_8859_1);
    gangway = TESTBED.empty();
    name = gangway.run("publish", folder).ok();
    serve("--static-sites");
    assertThat(List.of(site.get("/"), replayed("/"), site.get("/absent")))
        .allMatch(page -> page.header("Content-Type").matches("text/html; ?charset=utf-8"));
    site.get("/old").expect("Content-Type", "text/html");
    server.client().get(name + "/index.html").expect("Content-Type", "text/html");
  }

  @Test
  void urlsAreCleanAndAMissingPathGetsTheNearestErrorPage() throws Exception {
    publish(
        "index.html",
        "about.html",
        "blog.html",
        "blog/post.html",
        "both.html",
        "both/index.html",
        "docs/index.html",
        "docs/404.html",
        "404.html",
        "note.txt",
        "_headers=",
        "_redirects=");
    serve("--static-sites");

    Map.of(
            "/",
            "index.html",
            "/about",
            "about.html",
            "/about.html",
            "about.html",
            "/blog",
            "blog.html",
            "/blog/post",
            "blog/post.html",
            "/both",
            "both.html",
            "/both/",
            "both/index.html",
            "/docs/?listing=json",
            "docs/index.html")
        .forEach(
            (path, file) ->
                site.get(path).expect(200).expectBody(file).expect("Cache-Control", REVALIDATE));
    Map.of(
            "/docs?a=1",
            "/docs/?a=1",
            "/about/",
            "/about",
            "/blog/",
            "/blog",
            "/note.txt/",
            "/note.txt")
        .forEach(
            (path, location) ->
                site.get(path)
                    .expect(301)
                    .expect("Location", location)
                    .expect("Cache-Control", REVALIDATE));
    Map.of(
            "/no",
            "404.html",
            "/docs/a/b",
            "docs/404.html",
            "/note.txt/a",
            "404.html",
            "/_headers",
            "404.html",
            "/_redirects",
            "404.html")
        .forEach(
            (path, file) ->
                site.get(path).expect(404).expectBody(file).expect("Cache-Control", REVALIDATE));
    assertThat(site.get("/note.txt?filename=a.html").header("Content-Type"))
        .startsWith("text/plain");
    site.get("/about", "If-None-Match: " + site.get("/about").header("Etag")).expect(304);
  }

  @Test
  void strangersSitesPathsAndBlocksStayAsTheSpecificationsSay() throws Exception {
    String root = publish("about.html", "folder/a.txt", "_headers=");
    serve("--static-sites");

    site.get("/folder/").expect(404).expectText("nothing at /folder");
    site.get("/folder?format=raw").expect(200).expect("Content-Type", "application/vnd.ipld.raw");
    assertThat(site.get("/?format=car").carBlocks()).contains(Cid.parse(root));
    at(root + ".ipfs.localhost").get("/about").expectBody("about.html");
    server.client().get(name + "/about").expect(404);
    server.client().get(name + "/folder/").expectText("a.txt");
    Client strangers = at(STRANGERS.toV1() + ".ipfs.localhost");
    for (int cached = 0; cached < 2; cached++) {
      strangers.get("/about").expect(404);
      strangers
          .get("/_headers")
          .expect(200)
          .expect("Cache-Control", "public, max-age=29030400, immutable");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHostsTableDecidesForItsHost(boolean others) throws Exception {
    publish("about.html");
    serve(
        "--config",
        Files.writeString(
            TESTBED.folder().resolve("toml"),
            "static-sites = %s\n[hosts.\"site.test\"]\nstatic-site = %s"
                .formatted(others, !others)));

    site.get("/about").expect(others ? 404 : 200);
    at("www.site.test").get("/about").expect(others ? 200 : 404);
  }

  @Test
  void theUrlOfASiteIsThatOfAStaticHostIfItHasOne() throws Exception {
    publish("about.html");
    serve(
        "--config",
        Files.writeString(
            TESTBED.folder().resolve("toml"),
            """
            [hosts."site.test"]
            static-site = false
            [hosts."www.site.test"]
            static-site = true
            """));
    assertThat(gangway.run("publish", SiteFolder.of(TESTBED, "index.html")).err())
        .contains("URL       http://www.site.test");
  }

  @Test
  void rulesMayBeForcedOrNameADomainOrAQueryAndABadLineCostsOnlyItself() throws Exception {
    publish(
        "index.html",
        "old.html",
        "kept.html",
        "app/shell.html",
        "bare/index.html",
        "docs/index.html",
        "404.html",
        "_redirects="
            + """
                http://site.test/private/* https://site.test/private/:splat 301!
                http://www.site.test/* https://site.test/:splat 301!
                this line is bad
                /old /kept 302! # a comment
                /kept /elsewhere
                /docs /docs/ 301!
            /bare/ /bare 301!
                /store id=:id /items/:id
                /admin/* /index.html 200! Role=admin
                /api/* https://api.test/:splat 200
                /app/* /app/shell 200
                /files/*.pdf /papers/:splat
                /gone /nothing 410
            """
            + IntStream.range(0, 5000)
                .mapToObj(
                    i -> "/blog/2020/a-post-with-a-long-name-" + i + " /posts/" + i + " 308\n")
                .collect(Collectors.joining()),
        "private/a.txt");
    serve("--static-sites");

    at("www.site.test")
        .get("/docs/?a=1")
        .expect(301)
        .expect("Location", "https://site.test/docs/?a=1");
    Map.of(
            "/old",
            "/kept",
            "/docs",
            "/docs/",
            "/store?id=a%20b",
            "/items/a%20b",
            "/files/x.pdf",
            "/papers/x",
            "/blog/2020/a-post-with-a-long-name-4999/",
            "/posts/4999")
        .forEach((path, location) -> site.get(path).expect("Location", location));
    Map.of(
            "/kept",
            "kept.html",
            "/docs/",
            "docs/index.html",
            "/app/a/b",
            "app/shell.html",
            "/bare",
            "bare/index.html")
        .forEach((path, file) -> site.get(path).expect(200).expectBody(file));
    List.of("/store", "/store?id=1&b=2", "/admin/a", "/api/a")
        .forEach(path -> site.get(path).expect(404).expectBody("404.html"));
    site.get("/gone").expect(410).expectBody("404.html");

    replayed("/private/a.txt", "X-Forwarded-Proto: https").expect(200);
    site.get("/private/a.txt").expect(301).expect("Location", "https://site.test/private/a.txt");
  }

  @Test
  void headersSetCachingTypesAndCodingsButNeverKeepAPageOrAMissingFile() throws Exception {
    publish(
        "index.html",
        "assets/app.js=" + "let a;".repeat(200),
        "game.wasm.gz=" + "z".repeat(1000),
        "plain.js",
        "_redirects=/* /index.html 200",
        "_headers="
            + """
            /*
              Strict-Transport-Security: max-age=600
              X-Served-By: ours
              Set-Cookie: a=b
              X-Accel-Redirect: /secret
              Basic-Auth: ann:secret
            /
              Cache-Control: max-age=3600
            /assets/*
              Cache-Control: public, max-age=31536000, immutable
              Content-Type: text/javascript
            /*.wasm.gz
              Content-Encoding: gzip
              Content-Type: application/wasm
            """);
    serve("--static-sites", "--compress");

    for (boolean replay : List.of(false, true)) {
      (replay ? replayed("/") : site.get("/"))
          .expect("Cache-Control", REVALIDATE)
          .expect("Strict-Transport-Security", "max-age=600")
          .expect("X-Served-By", "ours")
          .expect("Set-Cookie", null)
          .expect("X-Accel-Redirect", null)
          .expect("Basic-Auth", null);
      (replay ? replayed("/assets/app.js") : site.get("/assets/app.js"))
          .expect("Cache-Control", IMMUTABLE);
      (replay ? replayed("/plain.js") : site.get("/plain.js")).expect("Cache-Control", REVALIDATE);
      Response missing = replay ? replayed("/assets/gone.js") : site.get("/assets/gone.js");
      assertThat(
              missing
                  .expectBody("index.html")
                  .expect("Cache-Control", REVALIDATE)
                  .header("Content-Type"))
          .startsWith("text/html");
    }
    site.get("/game.wasm.gz", "Accept-Encoding: br, gzip")
        .expect("Content-Encoding", "gzip")
        .expect("Content-Type", "application/wasm")
        .expectBody("z".repeat(1000));
    site.get("/missing.wasm.gz").expect("Content-Encoding", null);
  }

  @Test
  void anOpenTabGetsTheScriptsOfTheVersionBeforeAndNothingElse() throws Exception {
    String first =
        publish(
            "index.html=one",
            "a-1.js",
            "a-1.css",
            "photo.png",
            "page.html",
            "sw.js",
            "moved.js",
            "denied.js",
            "hidden.js",
            "_redirects=/hidden.js /page 404!");
    publish("index.html=two", "a-2.js", "_redirects=/moved.js /a-2.js 302\n/* /index.html 200");
    publish("index.html=two", "a-2.js", "_redirects=/moved.js /a-2.js 302\n/* /index.html 200");
    gangway.run("deny", "/ipfs/" + first + "/denied.js").ok();
    serve("--static-sites");

    replayed("/a-1.js").expectBody("a-1.js").expect("Cache-Control", REVALIDATE);
    site.get("/a-1.css").expectBody("a-1.css");
    site.get("/moved.js").expect(302);
    List.of("/photo.png", "/page", "/denied.js", "/hidden.js")
        .forEach(path -> site.get(path).expectBody("two"));
    site.get("/sw.js", "Service-Worker: script").expectBody("two");

    gangway.run("rollback").ok();
    site.get("/").expectBody("one");
    site.get("/a-2.js").expectBody("a-2.js");
  }

  @Test
  void aDeniedPageIsNotServedUnderItsCleanUrlAndNoTokenIsNeeded() throws Exception {
    publish("about.html", "team.html");
    serve("--static-sites", "--require-token", "--serve-type", "image/*");

    replayed("/team").expectBody("team.html");
    gangway.run("deny", "/ipns/site.test/team.html").ok();
    Await.until("it is denied", () -> site.get("/team").status() == 410);
    site.get("/about").expectBody("about.html");
  }

  @ParameterizedTest
  @CsvSource({"0068, zstd", "0069, gzip", "a000008000, zstd", "a001008000, gzip"})
  void aZstandardSiblingWithAWindowOverEightMebibytesIsPassedOver(String header, String coding)
      throws Exception {
    Path folder = SiteFolder.of(TESTBED, "app.js", "app.js.gz");
    Files.write(folder.resolve("app.js.zst"), HexFormat.of().parseHex("28b52ffd" + header));
    gangway = TESTBED.empty();
    name = gangway.run("publish", folder).ok();
    serve("--compress");

    site.get("/app.js", "Accept-Encoding: zstd, gzip").expect("Content-Encoding", coding);
  }
}
