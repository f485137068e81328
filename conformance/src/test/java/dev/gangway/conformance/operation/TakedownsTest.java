package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Profile;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A takedown is on record, stops what is being sent, and can clear the disk. */
class TakedownsTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] BAD_BYTES = Dags.random(1, 30_000_000);
  private static final Cid BAD = DAGS.file(BAD_BYTES, Profile.UNIXFS_V0_2015);
  private static final String SMALL_WORDS = "words that a court has banned";
  private static final Cid SMALL = DAGS.text(SMALL_WORDS);
  private static final Cid GOOD = DAGS.text("harmless words");
  private static final Cid FOLDER =
      DAGS.directory(Map.of("bad.bin", BAD, "banned.txt", SMALL, "good.txt", GOOD));
  private static final Cid OUTER = DAGS.directory(Map.of("inner", FOLDER));
  private static final Cid LONG_TEXT =
      DAGS.file(
          Utf8.encode(HexFormat.of().formatHex(Dags.random(2, 500_000))), Profile.UNIXFS_V0_2015);
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Upstream upstream;

  @BeforeEach
  void prepare() throws IOException {
    gangway = TESTBED.empty();
    upstream = TESTBED.upstream(Upstream.HONEST);
  }

  private InProcessGateway serve(Object... flags) throws Exception {
    return TESTBED.keep(
        gangway.fetching(
            "--upstream", upstream.url(), "--static-name", "site.test:/ipfs/" + FOLDER, flags));
  }

  /** Starts a download whose client reads only the first bytes. */
  private static Socket stalled(InProcessGateway server, String target, String header)
      throws IOException {
    Socket socket = new Socket();
    socket.setReceiveBufferSize(4096);
    socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()));
    socket.setSoTimeout(60_000);
    socket
        .getOutputStream()
        .write(
            Utf8.encode(
                "GET "
                    + target
                    + " HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n"
                    + header
                    + "\r\n\r\n"));
    assertThat(Utf8.decode(socket.getInputStream().readNBytes(12))).endsWith("200");
    return TESTBED.keep(socket);
  }

  private static void awaitNoneInFlight(InProcessGateway server) throws Exception {
    Await.until(
        "it is cut", () -> server.admin().get("/api/status").json().number("inFlight") == 0);
  }

  private static boolean holds(Path folder, byte[] bytes) throws IOException {
    String wanted = new String(bytes, StandardCharsets.ISO_8859_1);
    try (Stream<Path> files = Files.walk(folder)) {
      // Closing any descriptor of a file would release this process's lock on it.
      for (Path file : files.filter(each -> each.toString().endsWith(".car")).toList()) {
        if (Files.readString(file, StandardCharsets.ISO_8859_1).contains(wanted)) {
          return true;
        }
      }
      return false;
    }
  }

  @Test
  void aRuleKeepsItsTimeAuthorAndEachReasonWithAServerOrWithout() throws Exception {
    String reason = "notice 7: \"see\"\n/ipfs/" + GOOD;
    gangway.run("deny", SMALL, "--reason", reason).ok();
    InProcessGateway server = serve();
    gangway.run("deny", SMALL).ok();
    gangway.run("deny", SMALL, "--reason", "court order é").ok();

    Json list = server.admin().get("/api/blocklist").json();
    assertThat(list.list("rules", String.class)).containsExactly("/ipfs/" + SMALL);
    assertThat(list.list("takedowns", Json.class))
        .allMatch(each -> each.has("time") && each.has("author"))
        .map(each -> each.text("reason"))
        .containsExactly(reason, "court order é");
    assertThat(server.client().get("/ipfs/" + SMALL).expect(410).text())
        .doesNotContain("notice", "court", "blocklist");
    server.client().get("/ipfs/" + GOOD).expect(200);

    server.admin().send("DELETE", "/api/blocklist?rule=/ipfs/" + SMALL).expect(200);
    server.client().get("/ipfs/" + SMALL).expect(200);
    assertThat(gangway.run("deny", SMALL, "--reason", "x".repeat(1001)).err())
        .contains("1000 characters");
  }

  @Test
  void doctorNamesTheRuleAndItsList() throws Exception {
    String hashed =
        "//"
            + Block.of(
                    Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(FOLDER.multihash() + "/good.txt")))
                .cid()
                .multihash();
    Path list =
        Files.writeString(
            TESTBED.folder().resolve("a.deny"),
            "version: 1\r\n---\r\n\r\n# a\r\n" + hashed + "\r\n/ipns/site.test/bad*\r\n",
            StandardCharsets.UTF_16);
    gangway.run("deny", SMALL, "--reason", "notice 7").ok();
    serve("--denylist", list);

    Map.of(
            "/ipfs/" + FOLDER + "/good.txt",
            "line 5 of " + list + ": " + hashed,
            "/ipns/site.test/bad.bin",
            "line 6 of " + list + ": /ipns/site.test/bad*",
            "/ipfs/" + FOLDER + "/banned.txt",
            "blocklist.deny: /ipfs/" + SMALL + " (denied at 20")
        .forEach((path, rule) -> assertThat(gangway.run("doctor", path).out()).contains(rule));
    assertThat(gangway.run("doctor", SMALL).out()).contains(": notice 7)");
  }

  @ParameterizedTest
  @CsvSource({
    "/ipfs/BAD, /ipfs/BAD",
    "/ipfs/FOLDER/bad.bin, /ipfs/BAD",
    "/ipfs/FOLDER/bad.bin, /ipfs/FOLDER",
    "/ipfs/FOLDER/bad.bin, /ipfs/FOLDER/bad*",
    "/ipns/site.test/bad.bin, /ipns/site.test",
    "/ipns/site.test/bad.bin, /ipfs/FOLDER/bad.bin",
    "/ipfs/FOLDER?format=car, /ipfs/FOLDER",
    "/ipfs/FOLDER?format=tar, /ipfs/FOLDER",
    "/ipfs/FOLDER?format=car, /ipfs/BAD",
    "/ipfs/FOLDER?format=tar, /ipfs/BAD",
    "/ipfs/OUTER?format=car, /ipfs/FOLDER",
    "/ipfs/OUTER?format=car, /ipfs/FOLDER/bad.bin",
    "/ipfs/OUTER?format=tar, /ipfs/OUTER/inner",
    "/ipfs/OUTER/?download=zip, /ipfs/OUTER/inner/bad*",
    "/ipns/site.test?format=car, /ipns/site.test/bad.bin"
  })
  void aDownloadIsResetThoughItsClientReadsNothing(String target, String rule) throws Exception {
    UnaryOperator<String> fill =
        text ->
            text.replace("BAD", BAD.toString())
                .replace("FOLDER", FOLDER.toString())
                .replace("OUTER", OUTER.toString());
    Path log = TESTBED.folder().resolve("access.log");
    InProcessGateway server =
        serve(
            "--idle-timeout",
            "1h",
            Gangway.NO_TIMEOUTS,
            "--access-log",
            log,
            "--access-log-format",
            "json");
    Socket download = stalled(server, fill.apply(target), "A: b");
    download.getInputStream().skipNBytes(100_000); // An archive is then inside its first file.
    gangway.run("deny", fill.apply(rule)).ok();

    awaitNoneInFlight(server);
    assertThatThrownBy(() -> download.getInputStream().readAllBytes())
        .isInstanceOf(SocketException.class);
    Await.until("it is logged", () -> Files.readString(log).contains("\"cut\":true"));
    assertThat(Files.readString(log)).contains("is blocked on this gateway");
  }

  @Test
  void aReplayInPartsIsResetToo() throws Exception {
    InProcessGateway server = serve("--idle-timeout", "1h", Gangway.NO_TIMEOUTS, "--compress");
    String gzip = "Accept-Encoding: gzip";
    Await.until(
        "it is replayed",
        () -> {
          server.client().get("/ipfs/" + LONG_TEXT, gzip).expect(200);
          return !server
              .admin()
              .get("/metrics")
              .text()
              .contains("gangway_requests_replayed_total 0.0");
        });
    // The socket's buffers take a few responses, so several are asked for at once.
    Socket download = TESTBED.keep(server.client().connect());
    download
        .getOutputStream()
        .write(
            Utf8.encode(
                ("GET /ipfs/"
                        + LONG_TEXT
                        + " HTTP/1.1\r\nHost: 127.0.0.1:"
                        + server.port()
                        + "\r\n"
                        + gzip
                        + "\r\n\r\n")
                    .repeat(40)));
    AtomicReference<String> sent = new AtomicReference<>("");
    Await.until(
        "one waits for its client",
        () -> {
          Json status = server.admin().get("/api/status").json();
          return sent.getAndSet(status.raw("requests")).equals(sent.get())
              && status.number("inFlight") == 1;
        });
    gangway.run("deny", LONG_TEXT).ok();
    awaitNoneInFlight(server);
  }

  @ParameterizedTest
  @CsvSource({"car, false", "car, true", "tar, false"})
  void anArchiveUnderWayStopsBeforeAPathThatIsNewlyDenied(String format, boolean hasPassed)
      throws Exception {
    InProcessGateway server = serve();
    String target = "/ipfs/" + OUTER + "?format=" + format;
    if (hasPassed) {
      gangway.run("deny", "/ipfs/" + OUTER + "/absent").ok();
      server.client().get(target).expect(200);
    }
    Socket download = stalled(server, target, "A: b");
    gangway.run("deny", "/ipfs/" + FOLDER + "/good.txt").ok();
    ByteArrayOutputStream rest = new ByteArrayOutputStream();
    // The connection is reset, and loses its unsent bytes, if the walk notices the rule first.
    Throwable ending = catchThrowable(() -> download.getInputStream().transferTo(rest));
    assertThat(ending == null || ending instanceof SocketException).as("%s", ending).isTrue();
    assertThat(rest.size()).isGreaterThan(BAD_BYTES.length / 2);
    assertThat(rest.toString(StandardCharsets.ISO_8859_1).contains("harmless words")).isFalse();
  }

  @Test
  void anotherRuleCutsNothingAndARequestThatStillWaitsGets410() throws Exception {
    InProcessGateway server = serve(Gangway.NO_TIMEOUTS);
    server.client().get("/ipfs/" + FOLDER + "/bad.bin").expect(200);
    Socket download = stalled(server, "/ipfs/" + FOLDER + "/bad.bin", "A: b");
    upstream.follow(Upstream.SILENT);
    CompletableFuture<Response> waiting =
        CompletableFuture.supplyAsync(() -> server.client().get("/ipfs/" + LONG_TEXT));
    Await.until("it waits", () -> upstream.active() > 0);

    gangway.run("deny", LONG_TEXT, "/ipfs/" + FOLDER + "/good.txt").ok();
    waiting.get().expect(410);
    assertThat(download.getInputStream().readAllBytes().length).isGreaterThan(BAD_BYTES.length);
  }

  @ParameterizedTest
  @CsvSource({"/ipfs/FOLDER/ba*, true", "/ipfs/FOLDER/ba*, false", "/ipns/site.test/ba*, true"})
  void erasingLeavesNoCachedByteAndKeepsTheRest(String rule, boolean running) throws Exception {
    InProcessGateway server = serve("--cache-size", "200MiB");
    server.client().get("/ipfs/" + FOLDER + "?format=car").expect(200);
    List<byte[]> samples =
        List.of(
            Utf8.encode(SMALL_WORDS),
            Arrays.copyOfRange(BAD_BYTES, 100, 200),
            Arrays.copyOfRange(BAD_BYTES, BAD_BYTES.length - 100, BAD_BYTES.length));
    if (!running) {
      server.close();
    }
    // A second name for each pack shows what deleting alone would leave on the disk.
    Path links = TESTBED.folder();
    try (Stream<Path> packs = Files.list(gangway.data().resolve("cache/packs"))) {
      for (Path pack : packs.toList()) {
        Files.createLink(links.resolve(pack.getFileName()), pack);
      }
    }
    assertThat(holds(links, samples.get(1))).isTrue();

    Command.Result result =
        gangway.run("deny", rule.replace("FOLDER", FOLDER.toString()), "--erase");
    result.ok();
    assertThat(result.err()).contains("Erased " + (DAGS.walk(BAD).size() + 1) + " cached blocks");
    // A slow disk may finish overwriting only after the command.
    assertThat(result.err().lines().filter(line -> line.contains("warning")))
        .allMatch(line -> line.contains("not all are overwritten yet"));
    for (byte[] sample : samples) {
      assertThat(holds(gangway.data(), sample)).isFalse();
      Await.until(
          "it is overwritten",
          () -> {
            System.gc();
            return !holds(links, sample);
          });
    }
    server.close();
    TESTBED.keep(gangway.serve()).client().get("/ipfs/" + FOLDER + "/good.txt").expect(200);
  }

  @Test
  void erasingAlsoClearsWhatWasPurgedBeforeAndSparesAReaderOfTheSameBlocks() throws Exception {
    InProcessGateway server = serve();
    server.client().get("/ipfs/" + FOLDER + "?format=car").expect(200);
    server.admin().send("POST", "/api/purge?path=/ipfs/" + SMALL).expect(200);
    Socket download = stalled(server, "/ipfs/" + BAD, "A: b");

    gangway.run("deny", "/ipfs/" + FOLDER + "/bad.bin", "--erase").ok();
    assertThat(holds(gangway.data(), Utf8.encode(SMALL_WORDS))).isFalse();
    byte[] rest = download.getInputStream().readAllBytes();
    assertThat(
            Arrays.mismatch(
                rest, rest.length - BAD_BYTES.length, rest.length, BAD_BYTES, 0, BAD_BYTES.length))
        .isEqualTo(-1);
  }

  @Test
  void whatCannotBeErasedIsStillDeniedAndIsTold() throws Exception {
    gangway.importCar(DAGS.carOf(List.of(SMALL))).ok();
    InProcessGateway first = serve();
    assertThat(gangway.run("deny", SMALL, "--erase").err())
        .contains("is also stored here", "gangway gc");

    assertThat(gangway.run("deny", BAD, "--erase").err()).contains("was not cached whole");

    Command.Result hashed = gangway.run("deny", "//" + "ab".repeat(32), "--erase");
    assertThat(hashed.status()).isEqualTo(1);
    assertThat(hashed.err()).contains("is denied, but was not erased", "give the CID");

    Command.Result second =
        gangway.run("deny", GOOD, "--erase", "--admin", "127.0.0.1:" + serve().admin().port());
    assertThat(second.status()).isEqualTo(1);
    assertThat(second.err()).contains("another server has the cache");
    Await.until(
        "the first server follows", () -> first.client().get("/ipfs/" + GOOD).status() == 410);
  }
}
