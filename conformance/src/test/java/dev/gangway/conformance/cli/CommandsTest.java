package dev.gangway.conformance.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandsTest {
  @TempDir Path temp;
  Gangway gangway;
  final Dags dags = new Dags();
  final Cid one = dags.text("one");
  final Cid two = dags.file(Dags.random(1, 1000));

  @BeforeEach
  void setUp() {
    gangway = new Gangway(temp.resolve("data"));
  }

  @Test
  void aRunningServerSeesEachCommandAtOnce() throws Exception {
    try (Daemon server = gangway.launch()) {
      Client client = server.client();
      client.get("/ipfs/" + two).expect(404);
      assertThat(gangway.importCar(dags.car(two)).ok()).isEqualTo(two.toString());
      client.get("/ipfs/" + two).expect(200);
      client.get("/ipfs/" + one).expect(200).expectBody("one");
      assertThat(gangway.run("list").ok()).startsWith(two.toString()).endsWith("standard input");

      assertThat(gangway.pipe("one".getBytes(UTF_8), "add", "-").ok()).isEqualTo(one.toString());
      gangway.run("remove", two).ok();
      client.get("/ipfs/" + two).expect(404);
      assertThat(gangway.run("gc").ok()).matches("Freed [1-9].* KiB");
      client.get("/ipfs/" + one).expect(200).expectBody("one");
      assertThat(gangway.run("verify").ok()).isEqualTo("Checked 1 block: all intact");
    }
  }

  @Test
  void aBadFileIsNamedAndTheOthersStillImport() throws IOException {
    byte[] car = dags.car(one);
    byte[] wrong = car.clone();
    wrong[car.length - 1]++;
    Command.Result result =
        gangway.run(
            "import",
            write("cut.car", Arrays.copyOf(car, car.length - 1)),
            write("wrong.car", wrong),
            temp.resolve("absent.car"),
            temp,
            write("good.car", car));
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.out()).isEqualTo(one + "\n");
    assertThat(result.err())
        .containsPattern("cut.car: truncated: block " + two + " at offset \\d+")
        .containsPattern("wrong.car: block " + two + " at offset \\d+ does not match")
        .contains("absent.car: no such file", "it is a folder")
        .doesNotContain("Exception");
    assertThat(gangway.run("list").ok().lines()).singleElement().asString().endsWith("good.car");
  }

  @Test
  void aCarV2FromAPipeAndPaddingAndAnyNumberOfRootsAllImport() throws IOException {
    byte[] car = dags.car(one, two);
    ByteBuffer v2 =
        ByteBuffer.allocate(car.length + 100)
            .order(ByteOrder.LITTLE_ENDIAN)
            .put(HexFormat.of().parseHex("0aa16776657273696f6e02"))
            .putLong(27, 60)
            .putLong(35, car.length)
            .put(60, car);
    assertThat(gangway.importCar(v2.array()).ok().lines())
        .containsExactly(one.toString(), two.toString());
    Command.shell(
            "mkfifo \"$4\"; cat \"$3\" > \"$4\" & \"$1\" import --data \"$2\" \"$4\"",
            Gangway.LAUNCHER,
            gangway.data(),
            write("v2.car", v2.array()),
            temp.resolve("pipe"))
        .run()
        .ok();
    assertThat(gangway.importCar(Arrays.copyOf(car, car.length + 4096)).ok().lines()).hasSize(2);
    Command.Result rootless = gangway.importCar(dags.car());
    assertThat(rootless.ok()).isEmpty();
    assertThat(rootless.err()).contains("names no root");
  }

  @Test
  void aPartialDagIsKeptWithAWarning() {
    Cid hole = dags.drop(dags.leaves(two).get(3));
    Command.Result result = gangway.importCar(dags.car(two));
    assertThat(result.ok()).isEqualTo(two.toString());
    assertThat(result.err()).contains("partial DAG", "missing 1 block", hole.toString());
  }

  @Test
  void aBlockMayHaveEightMebibytesAndNoMore() {
    gangway.importCar(dags.car(dags.block(Multicodec.RAW, new byte[8 << 20]))).ok();
    assertThat(
            gangway.importCar(dags.car(dags.block(Multicodec.RAW, new byte[(8 << 20) + 1]))).err())
        .contains("the limit is 8 MiB");
  }

  @Test
  void oneRootDoesNotTakeTheOthersOfItsImportWithIt() {
    gangway.importCar(dags.car(one, two)).ok();
    Command.Result refused = gangway.run("remove", one, Cid.EMPTY);
    assertThat(refused.status()).isEqualTo(1);
    assertThat(refused.err()).contains("gangway remove 1", "bafkqaaa is not the root");
    gangway.run("remove", 1).ok();
    assertThat(gangway.run("list").ok()).isEmpty();
  }

  @Test
  void addSkipsHiddenFilesUnlessToldAndAlwaysItsOwnStore() throws IOException {
    write("a", "one".getBytes(UTF_8));
    write(".b", "one".getBytes(UTF_8));
    assertThat(gangway.run("add", temp).ok())
        .isEqualTo(dags.directory(Map.of("a", one)).toString());
    assertThat(gangway.run("add", "--hidden", temp).ok())
        .isEqualTo(dags.directory(Map.of("a", one, ".b", one)).toString());
    assertThat(gangway.run("add", "--profile", "unixfs-v0-2015", temp).ok()).startsWith("Qm");
  }

  @Test
  void addGivesOneCidUnderEveryLocale() {
    // The shell makes the names, so that this test's own locale has no say.
    Path folder = temp.resolve("names");
    Command.shell(
            "mkdir \"$1\"; cd \"$1\"; for n in '\\305\\202' 'c\\351' 'a?%%41'; do printf one >"
                + " \"$(printf \"$n\")\"; done; ln -s \"$(printf '..//\\305\\202/')\" link",
            folder)
        .run()
        .ok();
    Cid expected =
        dags.directory(
            Map.of(
                "ł",
                one,
                Utf8.decode(new byte[] {'c', (byte) 0xe9}),
                one,
                "a?%41",
                one,
                "link",
                dags.symlink("..//ł/")));
    Path jar = Command.PROJECT.resolve("gateway-server/target/gangway.jar");
    for (String locale : List.of("C", "C.UTF-8")) {
      assertThat(gangway.command("add", folder).env("LC_ALL", locale).run().ok())
          .isEqualTo(expected.toString());
      assertThat(
              new Command(List.of("java", "-jar", jar, "add", "--data", gangway.data(), folder))
                  .env("LC_ALL", locale)
                  .run()
                  .ok())
          .isEqualTo(expected.toString());
    }
    Command named =
        Command.shell(
            "\"$1\" add --data \"$2\" \"$3/$(printf '\\305\\202')\"; rm -r \"$3\"",
            Gangway.LAUNCHER,
            gangway.data(),
            folder);
    assertThat(named.env("LC_ALL", "C").run().ok()).isEqualTo(one.toString());
  }

  @Test
  void aFlagBeatsItsVariableAndTheLauncherWorksThroughALink() throws IOException {
    Path link = Files.createSymbolicLink(temp.resolve("gangway"), Gangway.LAUNCHER);
    assertThat(
            new Command(List.of(link, "list")).env("GANGWAY_DATA", temp.resolve("x")).run().err())
        .contains("stored in " + temp.resolve("x"));
    assertThat(gangway.command("list").env("GANGWAY_DATA", temp.resolve("x")).run().err())
        .contains("stored in " + gangway.data());
  }

  @Test
  void misuseIsExplained() throws Exception {
    Command.Result unknown = gangway.run("serve", "--offline", "--lisen", "x");
    assertThat(unknown.status()).isEqualTo(2);
    assertThat(unknown.err()).contains("--listen");
    assertThat(gangway.run("add", "").err()).contains("the path is empty");
    assertThat(new Gangway(temp).run("verify").err()).contains("there is no store");
    assertThat(gangway.run("serve", "--offline", "--listen", "localhost").err())
        .contains("is not HOST:PORT");
    try (InProcessGateway server = gangway.serve()) {
      assertThat(
              new Gangway(temp.resolve("other"))
                  .run("serve", "--offline", "--listen", "127.0.0.1:" + server.port())
                  .err())
          .contains("cannot listen on", "in use")
          .hasLineCount(1);
    }
  }

  @Test
  void theHomePageIsOnlyForABrowserOnThisMachine() throws Exception {
    gangway.run("import", write("<i>.car", dags.car(two))).ok();
    try (InProcessGateway server = gangway.serve()) {
      Client client = server.client();
      client
          .get("/", "Host: localhost:8080")
          .expect(200)
          .expectText("<form", two, "&lt;i&gt;.car")
          .expect("Access-Control-Allow-Origin", null);
      for (String header :
          List.of("Host: gateway.example", "X-Forwarded-For: 192.0.2.1", "Sec-Fetch-Dest: empty")) {
        client.get("/", header).expect(404);
      }
      for (String typed :
          List.of(
              " " + two + "/a b",
              "ipfs://" + two + "/a%20b",
              "https://gw.example/ipfs/" + two + "/a%20b",
              "https://" + two + ".ipfs.gw.example/a%20b")) {
        client
            .get("/?open=" + Percent.encode(typed))
            .expect(303)
            .expect("Location", "/ipfs/" + two + "/a%20b");
      }
      assertThat(client.get("/?open=%22%3E%3Cscript%3E").expect(400).text())
          .contains("is not a CID")
          .doesNotContain("\"><script");
    }
  }

  private Path write(String name, byte[] content) throws IOException {
    return Files.write(temp.resolve(name), content);
  }
}
