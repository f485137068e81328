package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.unixfs.Profile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DurabilityTest {
  @TempDir Path temp;
  Gangway gangway;
  Cid kept;
  Cid large;
  byte[] largeCar;

  @BeforeEach
  void setUp() {
    gangway = new Gangway(temp.resolve("data"));
    Dags first = new Dags();
    kept = first.text("kept through thick and thin");
    gangway.importCar(first.car(kept)).ok();
    Dags second = new Dags();
    large = second.file(Dags.random(1, 20 << 20), Profile.UNIXFS_V1_2025);
    largeCar = second.car(large);
  }

  @Test
  void anImportThatIsKilledDamagesNothing() throws Exception {
    Process process = gangway.command("import", "-").builder().start();
    // A pipe holds little, so once this returns most of it has been read and spooled.
    process.getOutputStream().write(largeCar, 0, largeCar.length / 2);
    process.getOutputStream().flush();
    process.toHandle().destroyForcibly();
    process.waitFor();
    assertThat(gangway.data().resolve("staging")).isEmptyDirectory();
    expectOnlyTheFirstImport();
  }

  @Test
  void anImportThatIsKilledWhileItWritesPacksIsWholeOrAbsent() throws Exception {
    Process process =
        gangway
            .command("import", Files.write(temp.resolve("large.car"), largeCar))
            .builder()
            .start();
    Await.until(
        "it writes a pack",
        () -> Files.exists(gangway.data().resolve("staging/2.car")) || !process.isAlive());
    process.destroyForcibly().waitFor();

    assertThat(gangway.run("verify").ok()).containsAnyOf("Checked 1 block:", "Checked 22 blocks:");
    assertThat(gangway.run("list").ok()).contains(kept.toString());
    assertThat(gangway.data().resolve("staging")).isEmptyDirectory();
  }

  /** A limit on file size makes a write fail midway, just as a full disk does. */
  @Test
  void anImportThatRunsOutOfSpaceDamagesNothing() throws Exception {
    Command.Result result =
        Command.shell(
                "ulimit -f 8192; exec \"$1\" import --data \"$2\" -",
                Gangway.LAUNCHER,
                gangway.data())
            .input(largeCar)
            .run();
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.err()).contains("File too large").hasLineCount(1);
    expectOnlyTheFirstImport();
  }

  @Test
  void aDamagedBlockIsNeverServedAndVerifyNamesIt() throws Exception {
    try (FileChannel pack =
        FileChannel.open(gangway.data().resolve("packs/1.car"), StandardOpenOption.WRITE)) {
      pack.write(ByteBuffer.wrap(new byte[] {'X'}), pack.size() - 1);
    }
    try (InProcessGateway server = gangway.serve()) {
      for (String format : List.of("", "?format=raw", "?format=car")) {
        assertThat(server.client().get("/ipfs/" + kept + format).expect(500).text())
            .contains("damaged")
            .doesNotContain("thick");
      }
    }
    Command.Result result = gangway.run("verify");
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.out()).contains("block " + kept + " is damaged");
  }

  private void expectOnlyTheFirstImport() throws Exception {
    try (InProcessGateway server = gangway.serve()) {
      server.client().get("/ipfs/" + kept).expect(200);
      server.client().get("/ipfs/" + large).expect(404);
      assertThat(gangway.run("verify").ok()).isEqualTo("Checked 1 block: all intact");
      assertThat(gangway.data().resolve("staging")).isEmptyDirectory();
      gangway.importCar(largeCar).ok();
      server.client().get("/ipfs/" + large).expect(200);
    }
  }
}
