package dev.gangway.conformance.operation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Media;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Percent;
import dev.gangway.unixfs.Profile;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * A reply that is replayed on the event loop is the one that the servlet would give, and ends when
 * that would.
 */
class ReplayTest {
  /**
   * Any value but "script" changes nothing in the servlet, and no request with this header is
   * replayed.
   */
  private static final String BY_SERVLET = "Service-Worker: none";

  private static final Dags DAGS = new Dags();
  private static final Cid PAGE = DAGS.text("<p>page");
  private static final Cid OTHER = DAGS.directory(Map.of("index.html", DAGS.text("other")));
  private static final Map<String, Cid> FILES =
      Map.of(
          "index.html",
          PAGE,
          "a b.txt",
          DAGS.text("é"),
          "empty",
          DAGS.text(""),
          "a.json",
          DAGS.text("{}"),
          "v0.bin",
          DAGS.file(Dags.random(1, 700_000), Profile.UNIXFS_V0_2015),
          "small-blocks",
          DAGS.file(Dags.random(2, 9000)),
          "link",
          DAGS.symlink("a"),
          "_redirects",
          DAGS.text("/app/* /index.html 200\n/gone /index.html 410"),
          "many",
          DAGS.shardedDirectory(
              IntStream.range(0, 1500)
                  .boxed()
                  .collect(Collectors.toMap(i -> i + ".txt", i -> PAGE)),
              256));
  private static final Cid SITE = DAGS.directory(FILES);
  private static final List<Cid> MEDIA =
      Media.samples().stream()
          .map(sample -> DAGS.file(sample.bytes(), Profile.UNIXFS_V1_2025))
          .toList();

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static double replayed(InProcessGateway server) {
    return Double.parseDouble(
        server
            .admin()
            .get("/metrics")
            .text()
            .lines()
            .filter(line -> line.startsWith("gangway_requests_replayed_total"))
            .findFirst()
            .orElseThrow()
            .split(" ", -1)[1]);
  }

  private static void makeHot(InProcessGateway server, String target, String... headers)
      throws Exception {
    double before = replayed(server);
    Await.until(
        "it is replayed",
        () -> server.client().get(target, headers).status() == 200 && replayed(server) > before);
  }

  private static <T> T any(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @Test
  void bothWaysGiveTheSameStatusHeadersAndBytes() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--static-name",
                    "site.test:/ipfs/" + SITE,
                    "--cors-origin",
                    "https://a.example",
                    "--header",
                    "X-Operator: us",
                    "--max-range-file-size",
                    600_000,
                    "--max-response-size",
                    650_000));
    Random random = new Random(1);
    List<String> names =
        Stream.concat(
                FILES.keySet().stream().sorted().map(Percent::encode),
                Stream.of("", "many/", "many/7.txt", "app/x", "gone", "absent"))
            .toList();
    for (int i = 0; i < 400; i++) {
      List<String> place =
          any(
              random,
              List.of(
                  List.of("127.0.0.1", "/ipfs/" + SITE),
                  List.of("gateway.test", "/ipns/site.test"),
                  List.of(SITE + ".ipfs.localhost", ""),
                  List.of("site.test", "")));
      String target =
          place.get(1)
              + "/"
              + any(random, names)
              + any(
                  random,
                  List.of(
                      "",
                      "",
                      "",
                      "?format=raw",
                      "?filename=a.css&download=true",
                      "?listing=json",
                      "?format=car"));
      List<String> fixed =
          List.of(
              "Host: " + place.get(0),
              "Accept: "
                  + any(
                      random,
                      List.of("*/*", "text/html", "application/vnd.ipld.raw", "application/json")));
      server.client().get(target, fixed.toArray(String[]::new));
      String etag =
          String.valueOf(server.client().get(target, fixed.toArray(String[]::new)).header("Etag"));
      for (int variant = 0; variant < 3; variant++) {
        List<String> headers = new ArrayList<>(fixed);
        for (int more = random.nextInt(3); more > 0; more--) {
          headers.add(
              any(
                  random,
                  List.of(
                      "Range: bytes=1-" + random.nextInt(400_000),
                      "Range: bytes=-3",
                      "Range: bytes=9999999-",
                      "Range: bytes=x",
                      "If-None-Match: " + etag,
                      "If-None-Match: \"no\"",
                      "If-Match: \"no\"",
                      "If-Range: " + etag,
                      "If-Range: \"no\"",
                      "Origin: https://a.example",
                      "Cache-Control: only-if-cached",
                      "X-Forwarded-Host: " + OTHER + ".ipfs.localhost")));
        }
        compare(server.client(), any(random, List.of("GET", "GET", "HEAD")), target, headers);
      }
    }
    assertThat(replayed(server)).isGreaterThan(300);
  }

  @Test
  void everyTypeIsSpelledAlike() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve());
    for (Cid file : MEDIA) {
      for (int i = 0; i < 2; i++) {
        compare(server.client(), "HEAD", "/ipfs/" + file, List.of());
        compare(server.client(), "GET", "/ipfs/" + file, List.of());
      }
    }
    assertThat(replayed(server)).isGreaterThan(MEDIA.size());
  }

  @Test
  void http2IsReplayedToo() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve());
    String page = "/ipfs/" + SITE + "/small-blocks";
    HttpClient client = HttpClient.newHttpClient();
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(server.url() + page));
    HttpResponse<byte[]> servlet =
        client.send(
            request.copy().headers(BY_SERVLET.split(": ")).build(), BodyHandlers.ofByteArray());
    Await.until(
        "it is replayed",
        () ->
            client.send(request.build(), BodyHandlers.discarding()).statusCode() == 200
                && replayed(server) > 0);

    HttpResponse<byte[]> replay = client.send(request.build(), BodyHandlers.ofByteArray());
    assertThat(replay.version()).isEqualTo(HttpClient.Version.HTTP_2);
    assertThat(replay.body()).isEqualTo(servlet.body()).hasSize(9000);
    assertThat(HttpHeaders.of(replay.headers().map(), ReplayTest::isSteady))
        .isEqualTo(HttpHeaders.of(servlet.headers().map(), ReplayTest::isSteady));
  }

  private static boolean isSteady(String header, String value) {
    return !header.matches("(?i)Date|Server-Timing");
  }

  private static void compare(Client client, String method, String target, List<String> headers) {
    Response replay = client.send(method, target, headers.toArray(String[]::new));
    Response servlet =
        client.send(
            method,
            target,
            Stream.concat(headers.stream(), Stream.of(BY_SERVLET)).toArray(String[]::new));
    String what = method + " " + target + " " + headers;
    assertThat(replay.status()).as(what).isEqualTo(servlet.status());
    assertThat(replay.isWhole()).as(what).isEqualTo(servlet.isWhole());
    if (!String.valueOf(servlet.header("Content-Type")).startsWith("multipart")) {
      assertThat(replay.headers()).as(what).isEqualTo(servlet.headers());
      replay.expectBody(servlet.body());
    }
  }

  @Test
  void aTakedownARemovalAndABanTakeEffectAtOnce() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(OTHER))).ok();
    gangway.importCar(DAGS.carOf(DAGS.walk(DAGS.directory(Map.of("a", PAGE))))).ok();
    InProcessGateway server = TESTBED.keep(gangway.serve());
    String page = "/ipfs/" + OTHER + "/index.html";

    makeHot(server, page);
    server.admin().send("POST", "/api/bans?kind=client&target=127.0.0.1").expect(200);
    server.client().get(page).expect(403);
    server.admin().send("DELETE", "/api/bans?kind=client&target=127.0.0.1").expect(200);

    makeHot(server, page);
    gangway.run("deny", page).ok();
    server.client().get(page).expect(410);

    makeHot(server, "/ipfs/" + PAGE);
    gangway.run("remove", 2).ok();
    server.client().get("/ipfs/" + PAGE, "If-None-Match: *").expect(404);
  }

  @Test
  void aHotFileThatIsIncompleteIsNotCached() throws Exception {
    Cid file = FILES.get("v0.bin");
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(file).subList(0, 2)));
    InProcessGateway server = TESTBED.keep(gangway.serve());
    Await.until(
        "it is replayed",
        () ->
            server.client().get("/ipfs/" + file, "Range: bytes=0-9").status() == 206
                && replayed(server) > 0);
    server.client().send("HEAD", "/ipfs/" + file, "Cache-Control: only-if-cached").expect(412);
  }

  @Test
  void aChangedNameIsFollowed() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 600, "dnslink=/ipfs/" + SITE);
    InProcessGateway server =
        TESTBED.keep(
            TESTBED.stocked().fetching("--upstream", "http://127.0.0.1:9", "--dns", dns.address()));
    makeHot(server, "/", "Host: site.test");
    dns.clear().txt("_dnslink.site.test", 2, "dnslink=/ipfs/" + OTHER);
    server.admin().send("POST", "/api/purge?path=/ipns/site.test").expect(200);
    server.client().get("/", "Host: site.test").expectBody("other");

    makeHot(server, "/", "Host: site.test");
    dns.clear().txt("_dnslink.site.test", 2, "dnslink=/ipfs/" + SITE);
    Await.until(
        "its TTL has passed",
        () -> server.client().get("/", "Host: site.test").text().equals("<p>page"));
  }

  @Test
  void aReplayCountsAgainstItsClientsLimitOnce() throws Exception {
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().serve("--client-rate", 1, "--client-burst", 20));
    int served = 0;
    while (server.client().get("/ipfs/" + PAGE, "X-Forwarded-For: 192.0.2.1").status() == 200) {
      served++;
    }
    assertThat(served).isGreaterThanOrEqualTo(20);
    // Past the burst, a request that just misses a refill is left to the servlet.
    assertThat((int) replayed(server)).isBetween(19, served - 1);
    server.client().get("/ipfs/" + PAGE, "X-Forwarded-For: 192.0.2.2").expect(200);
  }

  @Test
  void aHeadTooLongForTheFirstBufferAndOneThatTheLogReadsAreReplayedAlike(@TempDir Path temp)
      throws Exception {
    Path log = temp.resolve("access.log");
    String page = "/ipfs/" + SITE + "/index.html";
    for (List<Object> flags :
        List.<List<Object>>of(
            List.of(), List.of("--access-log", log, "--access-log-format", "json"))) {
      try (InProcessGateway server =
          TESTBED.stocked().serve(flags, "--header", "X-Long: " + "x".repeat(5000))) {
        makeHot(server, page);
        compare(server.client(), "GET", page, List.of());
        compare(server.client(), "GET", page, List.of("Range: bytes=1-2"));
      }
    }
    assertThat(Files.readAllLines(log))
        .isNotEmpty()
        .allMatch(line -> line.contains("\"content\":\"" + page + "\""));
  }

  @Test
  void pipelinedReplaysEachGetTheirOwnHeaders() throws Exception {
    InProcessGateway server = TESTBED.keep(TESTBED.stocked().serve());
    List<String> paths = List.of("/ipfs/" + PAGE, "/ipfs/" + SITE + "/a.json", "/ipfs/" + PAGE);
    for (String path : paths) {
      makeHot(server, path, "Host: a");
    }
    try (Socket socket = server.client().connect()) {
      for (String path : paths) {
        socket
            .getOutputStream()
            .write(("GET " + path + " HTTP/1.1\r\nHost: a\r\n\r\n").getBytes(UTF_8));
      }
      socket.shutdownOutput();
      assertThat(
              new String(socket.getInputStream().readAllBytes(), UTF_8)
                  .lines()
                  .filter(line -> line.startsWith("X-Ipfs-Path")))
          .containsExactlyElementsOf(paths.stream().map(path -> "X-Ipfs-Path: " + path).toList());
    }
  }

  @Test
  void aFetchedFilesFolderIsReadAgainBeforeItsReplyIsReplayed() throws Exception {
    InProcessGateway server =
        TESTBED.keep(TESTBED.empty().fetching("--upstream", TESTBED.origin().url()));
    for (int request = 1; request <= 2; request++) {
      server.client().get("/ipfs/" + OTHER + "/index.html").expectBody("other");
    }
    assertThat(replayed(server)).isZero();
    makeHot(server, "/ipfs/" + OTHER + "/index.html");
  }
}
