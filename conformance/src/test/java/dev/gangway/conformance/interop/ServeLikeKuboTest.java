package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Response;
import dev.gangway.path.ContentPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One folder, which Kubo encodes in several ways, served by both gateways. */
@Tag("interop")
class ServeLikeKuboTest {
  private static final List<String> ENCODINGS =
      List.of(
          "--cid-version=0",
          "--cid-version=1 --chunker=size-1048576",
          "--trickle --chunker=size-4096",
          "--trickle --raw-leaves --chunker=rabin --max-directory-links=4 --max-hamt-fanout=8",
          "--chunker=buzhash --hash=blake2b-256 --max-file-links=2 --max-directory-links=4"
              + " --max-hamt-fanout=1024",
          "--hash=blake3 --inline --inline-limit=100 --max-directory-links=4 --max-hamt-fanout=32",
          "--hash=sha3-512 --raw-leaves=false --preserve-mode --preserve-mtime",
          "--hash=keccak-256 --max-directory-links=4",
          "--hash=sha2-512");

  @TempDir static Path temp;
  private static Path corpus;
  private static final Map<String, String> roots = new HashMap<>();
  private static Daemon theirs;
  private static Daemon ours;

  @BeforeAll
  static void start() throws Exception {
    corpus = Corpus.write(temp.resolve("corpus"), 300);
    Kubo kubo = new Kubo(temp.resolve("kubo"));
    Gangway gangway = new Gangway(temp.resolve("gangway"));
    for (String encoding : ENCODINGS) {
      String root =
          kubo.run(
                  Stream.concat(
                          Stream.of("add", "-rQ", "--hidden", corpus),
                          Stream.of(encoding.split(" ")))
                      .toArray())
              .ok();
      Command.Result imported = gangway.importCar(kubo.run("dag", "export", root).bytes());
      assertThat(imported.ok()).isEqualTo(root);
      assertThat(imported.err()).doesNotContain("warning");
      roots.put(encoding, root);
    }
    theirs = kubo.serve();
    ours = gangway.launch();
  }

  @AfterAll
  static void stop() {
    Stream.of(theirs, ours).filter(Objects::nonNull).forEach(Daemon::close);
  }

  static List<String> encodings() {
    return ENCODINGS;
  }

  @ParameterizedTest
  @MethodSource("encodings")
  void everyFileIsServedByteForByteWithKubosHeaders(String encoding) throws IOException {
    try (Stream<Path> files = Files.walk(corpus)) {
      for (Path file :
          files.filter(path -> Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)).toList()) {
        String url =
            ContentPath.parse("/ipfs/" + roots.get(encoding))
                .join(corpus.relativize(file).toString())
                .toUrlPath();
        byte[] content = Files.readAllBytes(file);
        Response response = ours.client().get(url).expect(200).expectBody(content);
        Response kubo = theirs.client().head(url);
        for (String header : List.of("Etag", "X-Ipfs-Roots", "Ipfs-Uri", "Cache-Control")) {
          response.expect(header, kubo.header(header));
        }
        if (content.length > 1000) {
          response.expect("Last-Modified", theirs.client().get(url).header("Last-Modified"));
          ours.client()
              .get(url, "Range: bytes=4000-" + (content.length - 2))
              .expect(206)
              .expectBody(Arrays.copyOfRange(content, 4000, content.length - 1));
        }
      }
    }
    ours.client().get("/ipfs/" + roots.get(encoding) + "/a/link").expectBody("b/1.bin");
  }

  @ParameterizedTest
  @MethodSource("encodings")
  void carsHoldKubosBlocksInKubosOrder(String encoding) throws IOException {
    List<String> queries =
        List.of(
            "dag-scope=all",
            "dag-scope=block",
            "dag-scope=entity",
            "dag-scope=entity&entity-bytes=5000:600000",
            "dag-scope=entity&entity-bytes=-70000:-9");
    for (String path :
        List.of(
            "",
            "/many",
            "/many/000123-" + "x".repeat(60),
            "/a/b/1048577.bin",
            "/a/zeros",
            "/a/link")) {
      for (String query : queries) {
        for (String dups : List.of("y", "n")) {
          String url =
              "/ipfs/" + roots.get(encoding) + path + "?format=car&car-dups=" + dups + "&" + query;
          assertThat(ours.client().get(url).carBlocks())
              .as(url)
              .isEqualTo(theirs.client().get(url).carBlocks());
        }
      }
    }
  }

  @Test
  void kuboImportsOurCarsAndPacksButNotABrokenCar(@TempDir Path fresh) throws Exception {
    Kubo kubo = new Kubo(fresh.resolve("kubo"));
    for (String root : roots.values()) {
      assertThat(
              kubo.command("dag", "import")
                  .input(ours.client().get("/ipfs/" + root + "?format=car").body())
                  .run()
                  .ok())
          .contains(root, "success");
    }
    kubo.run("dag", "import", "--pin-roots=false", temp.resolve("gangway/packs/1.car")).ok();

    Dags dags = new Dags();
    Cid holed = dags.directory(Map.of("hole", Dags.absent("hole")));
    new Gangway(temp.resolve("gangway")).importCar(dags.car(holed)).ok();
    assertThat(
            kubo.command("dag", "import", "--pin-roots=false")
                .input(ours.client().get("/ipfs/" + holed + "?format=car").body())
                .run()
                .status())
        .isNotZero();
  }
}
