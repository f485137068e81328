package dev.gangway.conformance.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import java.io.IOException;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Generated DAGs, in every format, against a server with a quarter of the default heap. {@code
 * -Dseed} gives other mixtures.
 */
@Tag("hostile")
class SmallHeapTest {
  private static final int CLIENTS = 3;

  @Test
  @Timeout(value = 15, unit = TimeUnit.MINUTES) // A busy machine comes close to the default.
  void everyRequestGetsAnAnswerAndLeavesNothingBehind(@TempDir Path temp) throws Exception {
    Dags dags = new Dags();
    Cid page = dags.text("a small page");
    List<HostileDags.Shape> shapes = new HostileDags(dags).all(Long.getLong("seed", 1), 12);
    Gangway gangway = new Gangway(temp.resolve("data"));
    gangway.importCar(dags.rawCar()).ok();
    Path rules = Files.writeString(temp.resolve("a.deny"), "//" + "0".repeat(63) + "1\n");
    try (Daemon server =
        Gangway.start(
            gangway
                .command(
                    "serve",
                    "--offline",
                    "--listen",
                    "127.0.0.1:0",
                    "--convert-codecs",
                    "--denylist",
                    rules)
                .env("JAVA_OPTS", "-Xmx64m"))) {
      for (HostileDags.Shape shape : shapes) {
        List<List<String>> requests = shape.requests();
        for (String response :
            Await.together(
                CLIENTS * requests.size(),
                i -> start(server.port(), requests.get(i % requests.size())))) {
          assertThat(response)
              .as("%s%n%s", shape.name(), server.log())
              .matches("(?s)HTTP/1.1 (200|206|301|400|404|406|416|422|500|501|503|504) .*")
              .doesNotContain("unexpected error");
        }
        server.client().get("/ipfs/" + page).expect(200);
        Await.until(shape.name() + " is done with", () -> Scrape.of(server.admin()).isIdle());
      }
      server.admin().get("/health").expect(200);
      assertThat(server.log()).doesNotContain("ERROR", "\tat ");
    }
  }

  private static String start(int port, List<String> request) {
    try (PartialRead read = new PartialRead(port, request)) {
      String head = read.read(12);
      try {
        return head + read.read(64 << 10);
      } catch (SocketException cut) {
        return head + " ";
      }
    } catch (IOException e) {
      return e.toString();
    }
  }
}
