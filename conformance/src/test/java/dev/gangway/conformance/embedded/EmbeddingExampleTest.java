package dev.gangway.conformance.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the program in docs/embedding.md, as it is printed there. */
class EmbeddingExampleTest {
  @Test
  void theExampleServesItsOwnContentAndName(@TempDir Path temp) throws Exception {
    String page = Files.readString(Command.PROJECT.resolve("docs/embedding.md"));
    Path source =
        Files.writeString(
            temp.resolve("Embedded.java"),
            Pattern.compile("(?s)```java\n(.*?)```")
                .matcher(page)
                .results()
                .findFirst()
                .orElseThrow()
                .group(1));
    Command run =
        new Command(
            List.of(
                "java",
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
