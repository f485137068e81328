package dev.gangway.conformance.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Runs the example that docs/embedding.md describes. */
class EmbeddingExampleTest {
  @Test
  void theExampleServesItsOwnContentAndName() throws Exception {
    Path source =
        Command.PROJECT.resolve("conformance/embedding/src/main/java/example/Embedded.java");
    Command run =
        new Command(
            List.of(
                "java",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                Command.PROJECT.resolve("gateway-server/target/lib") + "/*",
                source,
                0));
    try (Daemon server = new Daemon(run, "Open http://localhost:(\\d+)/")) {
      Client client = server.client();
      client
          .get("/ipns/hello.example", "Host: localhost")
          .expect("Location", "http://hello-example.ipns.localhost/");
      Cid cid =
          Cid.parse(
              client
                  .get("/", "Host: hello-example.ipns.localhost")
                  .expect(200)
                  .expectBody("Hello from my own backend\n")
                  .header("X-Ipfs-Roots"));
      client.get("/ipfs/" + cid, "Range: bytes=0-4").expect(206).expectBody("Hello");
      assertThat(client.get("/ipfs/" + cid + "?format=car").carBlocks()).containsExactly(cid);
      client.get("/ipfs/" + Dags.absent("other")).expect(404);
    }
  }
}
