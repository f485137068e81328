package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.harness.Upstream.SILENT;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.path;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.PbLink;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GetTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @TempDir Path temp;

  private Command.Result get(String path, Path output, String upstream) {
    return new Gangway(temp.resolve("no-store")).run("get", arguments(path, output, upstream));
  }

  private static Object[] arguments(String path, Path output, String upstream) {
    return new Object[] {path, "-o", output, "--upstream", upstream, "--dns", "127.0.0.1:9"};
  }

  @Test
  void aTreeAFileAndACarAreWrittenAndNothingElse() throws Exception {
    String origin = TESTBED.origin().url();
    get("ipfs://" + SITE, temp.resolve("site"), origin).ok();
    get(SITE + "/a b/small", temp, origin).ok();
    get(path(SITE), temp.resolve("site.car"), origin).ok();

    assertThat(temp.resolve("site/many/299.txt")).hasContent("entry 299");
    assertThat(temp.resolve("small"))
        .hasBinaryContent(SMALL)
        .hasSameBinaryContentAs(temp.resolve("site/a b/small"));
    assertThat(temp.resolve("site.car"))
        .hasBinaryContent(TESTBED.origin().client().get(path(SITE) + "?format=car").body());
    assertThat(temp.toFile().list()).containsOnly("site", "small", "site.car");
    assertThat(get(path(SITE), temp.resolve("site"), origin).err()).contains("already");
    assertThat(temp.resolve("site").toFile().list()).containsOnly("a b", "many");
    assertThat(get(path(PAGE), temp.resolve("small"), origin).err()).contains("exists already");
  }

  @Test
  void aKilledDownloadGoesOnWhereItStopped() throws Exception {
    Upstream upstream = TESTBED.upstream(call -> call.sendPart(call.honest(), 15 << 20, SILENT));
    Path out = temp.resolve("large");
    Process first =
        new Gangway(temp.resolve("no-store"))
            .command("get", arguments(path(LARGE_FILE), out, upstream.url()))
            .builder()
            .start();
    try {
      Await.until(
          "most has arrived", () -> temp.resolve("large.part/output").toFile().length() > 14 << 20);
    } finally {
      first.destroyForcibly().waitFor();
    }
    Upstream second = TESTBED.upstream(HONEST);
    get(path(LARGE_FILE), out, second.url()).ok();
    assertThat(Arrays.mismatch(Files.readAllBytes(out), LARGE)).isEqualTo(-1);
    assertThat(second.bytesSent()).isLessThan(7 << 20);
    assertThat(temp.toFile().list()).containsOnly("large");
  }

  @Test
  void aFailureLeavesNothingBehindAndNamesItsCause() {
    Command.Result result = get(path(Dags.absent("x")), temp.resolve("x"), TESTBED.origin().url());
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.err()).contains("no source has it");
    assertThat(temp).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(strings = {"../../escaped", "link/escaped", ".."})
  void nothingIsWrittenOutsideTheTarget(String name) throws Exception {
    Path outside = Files.createDirectory(temp.resolve("outside"));
    Dags dags = new Dags();
    Cid payload = dags.text("x");
    Cid root =
        dags.node(
            new ProtoWriter().varint(1, 1),
            new PbLink(dags.symlink(outside.toString()), Optional.of("link"), OptionalLong.empty()),
            new PbLink(payload, Optional.of(name), OptionalLong.empty()));
    Upstream upstream = TESTBED.upstream(call -> call.send(dags.car(root)));

    assertThat(get(path(root), temp.resolve("out"), upstream.url()).status()).isEqualTo(1);
    assertThat(outside).isEmptyDirectory();
    assertThat(temp.toFile().list()).containsOnly("outside");
  }

  @Test
  void aUrlNamesTheContentAndADashIsStandardOutput() {
    String origin = TESTBED.origin().url();
    for (String url :
        List.of(
            "http://" + SITE + ".ipfs.localhost:8080/a%20b/small",
            path(SITE) + "/a%20b/small?x=1#y")) {
      Command.Result result = get(url, Path.of("-"), origin);
      assertThat(result.status()).as(result.err()).isZero();
      assertThat(result.bytes()).isEqualTo(SMALL);
    }
    assertThat(get(path(SITE) + "/many", Path.of("-"), origin).err())
        .contains("a folder with no index.html");
  }

  @Test
  void aCarObeysItsUrlAndGoesToAFileOrToStandardOutput() throws Exception {
    String origin = TESTBED.origin().url();
    for (String target :
        List.of(
            path(SITE) + "?format=car",
            path(SITE) + "/many?format=car&dag-scope=entity",
            path(SITE) + "?format=car&dag-scope=block",
            path(LARGE_FILE) + "?format=car&entity-bytes=-9:*")) {
      byte[] expected = TESTBED.origin().client().get(target).expect(200).body();
      Path file = TESTBED.folder().resolve("out.car");
      get("https://gateway.test" + target, file, origin).ok();

      assertThat(file).hasBinaryContent(expected);
      assertThat(get("https://gateway.test" + target, Path.of("-"), origin).bytes())
          .isEqualTo(expected);
    }
    TESTBED.stocked().run("get", "--offline", "--car", "-o", temp, SITE + "/many").ok();
    assertThat(Dags.cidsIn(Files.readAllBytes(temp.resolve("many.car")))).hasSizeGreaterThan(300);
  }

  @Test
  void aPartOfADagIsNeverWrittenAsIfItWereTheFiles() {
    String origin = TESTBED.origin().url();
    for (Path output : List.of(temp.resolve("out"), Path.of("-"))) {
      assertThat(
              get("https://gateway.test" + path(LARGE_FILE) + "?entity-bytes=0:9", output, origin)
                  .err())
          .contains("give --car");
      assertThat(get("https://gateway.test" + path(SITE) + "?dag-scope=some", output, origin).err())
          .contains("dag-scope cannot be");
    }
    assertThat(temp).isEmptyDirectory();
  }

  @Test
  void aCarThatFailsInAPipeIsRefusedByImportUnlessItIsSalvaged() throws Exception {
    Dags dags = new Dags();
    Cid kept = dags.text("kept");
    Cid root = dags.directory(Map.of("a", kept, "b", Dags.absent("hole")));
    Gangway source = TESTBED.empty();
    source.importCar(dags.car(root)).ok();
    Command.Result broken = source.run("get", "--offline", "--car", "-o", "-", root);
    assertThat(broken.status()).isOne();

    Gangway target = TESTBED.empty();
    assertThat(target.importCar(broken.bytes()).err())
        .contains("its sender broke off", "--salvage");
    assertThat(target.run("list").out()).isEmpty();
    assertThat(target.pipe(broken.bytes(), "import", "--salvage", "-").ok())
        .isEqualTo(root.toString());
    assertThat(target.run("get", "--offline", "-o", "-", root + "/a").ok()).isEqualTo("kept");
  }

  @Test
  void theBlocksBeforeACutAreSalvagedWhereverTheCutIs() throws Exception {
    Dags dags = new Dags();
    Cid file = dags.file(Dags.random(1, 300));
    byte[] car = dags.carOf(dags.walk(file));
    int section = 1 + 1 + 36 + 100;
    for (int missing : List.of(1, 101, section - 1, section + 1)) {
      Command.Result result =
          TESTBED
              .empty()
              .pipe(Arrays.copyOf(car, car.length - missing), "import", "--salvage", "-");

      assertThat(result.ok()).isEqualTo(file.toString());
      assertThat(result.err())
          .contains(
              "truncated", "stored " + (missing < section ? 3 : 2) + " blocks", "partial DAG");
    }
  }
}
