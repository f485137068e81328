package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.hostile.PartialRead;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the server does when the disk or the memory fails beneath it. */
class FailingMachineTest {
  private final Dags dags = new Dags();

  @TempDir Path temp;

  private Gangway gangway() {
    return new Gangway(temp.resolve("data"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "?format=raw"})
  void aPackThatIsCutShortBeneathASlowClientCutsItsResponse(String query) throws Exception {
    byte[] content = Dags.random(1, 12 << 20);
    Cid block = dags.block(Multicodec.RAW, content);
    gangway().pipe(dags.car(block), "import", "-", "--max-import-block", "16MiB").ok();
    try (InProcessGateway server = gangway().serve();
        PartialRead client =
            new PartialRead(server.client().port(), List.of("/ipfs/" + block + query));
        Stream<Path> packs = Files.list(temp.resolve("data/packs"))) {
      assertThat(client.status()).isEqualTo(200);
      try (RandomAccessFile pack =
          new RandomAccessFile(packs.findFirst().orElseThrow().toFile(), "rw")) {
        pack.setLength(pack.length() - 20);
      }
      String rest = client.read(2 * content.length);
      assertThat(rest.length() - rest.indexOf("\r\n\r\n") - 4).isLessThan(content.length);
    }
  }

  @Test
  void anIndexThatIsDeletedBeneathAServerIsMadeAgain() throws Exception {
    Cid first = dags.text("first");
    Cid second = dags.text("second");
    gangway().importCar(dags.carOf(List.of(first))).ok();
    try (Daemon server = gangway().launch()) {
      server.client().get("/ipfs/" + second).expect(404);
      Files.delete(temp.resolve("data/index.sqlite"));
      gangway().importCar(dags.carOf(List.of(second))).ok();
      server.client().get("/ipfs/" + second).expect(200);
      server.client().get("/ipfs/" + first).expect(200);
    }
  }

  @Test
  void aMissingTemporaryFolderIsNamedInOneLineAndMemoryThatRunsOutEndsTheServerInOne()
      throws Exception {
    Cid large = dags.file(Dags.random(1, 10_000));
    gangway().importCar(dags.car(large)).ok();
    // Too little for a response's buffer, which Java's own option for exiting does not cover.
    try (Daemon server =
        Gangway.start(
            gangway()
                .command("serve", "--offline", "--listen", "127.0.0.1:0")
                .env(
                    "JAVA_OPTS",
                    "-XX:TieredStopAtLevel=1 -XX:MaxDirectMemorySize=100k -Djava.io.tmpdir="
                        + temp.resolve("gone")))) {
      assertThat(server.log().lines().filter(line -> !line.contains("http://")))
          .singleElement()
          .asString()
          .contains("temporary folder " + temp.resolve("gone"));
      try (PartialRead unused = new PartialRead(server.port(), List.of("/ipfs/" + large))) {
        Await.until(
            "it has said why it exits",
            () -> server.log().contains("out of memory") && !server.process().isAlive());
      }
      assertThat(server.log().lines()).hasSize(4);
    }
  }
}
