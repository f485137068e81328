package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Testbed;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Runs the commands of "A gateway for your app" as they are written, with a local upstream in place
 * of the network.
 */
@Tag("interop")
class AppGatewayPageTest {
  private static final Dags DAGS = new Dags();
  private static final Cid ALBUM =
      DAGS.directory(Map.of("cat.png", DAGS.text("a cat;"), "login.html", DAGS.text("<html>")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void itsCommandsLeadToAPictureThatStrangersDoNotGet() throws Exception {
    List<String> blocks =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(Files.readString(Command.PROJECT.resolve("docs/tokens.md")))
            .results()
            .map(block -> block.group(1))
            .toList();
    Path folder = TESTBED.folder();
    UnaryOperator<Command> asUser =
        command ->
            command
                .env("PATH", Gangway.LAUNCHER.getParent() + ":" + System.getenv("PATH"))
                .env("GANGWAY_DATA", folder.resolve("data"))
                .env("CID", ALBUM);
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                asUser
                    .apply(
                        Command.shell(
                            blocks
                                .get(0)
                                .replace(
                                    "gangway serve",
                                    "echo \"$TOKEN\" > \"$1\"; exec gangway serve"),
                            folder.resolve("secret")))
                    .env("GANGWAY_UPSTREAM", TESTBED.origin().url())
                    .env("GANGWAY_DNS", "127.0.0.1:9")
                    .env("GANGWAY_LISTEN", "127.0.0.1:0")
                    .env("GANGWAY_ADMIN", "127.0.0.1:0")));

    assertThat(
            asUser
                .apply(Command.shell(blocks.get(1).replace(":8080", ":" + server.port())))
                .env("TOKEN", Files.readString(folder.resolve("secret")).strip())
                .run()
                .ok())
        .isEqualTo("a cat;".repeat(3));
    server.client().get("/ipfs/" + ALBUM + "/cat.png").expect(401);
    server
        .client()
        .get("/ipfs/" + ALBUM + "/login.html", "Origin: https://app.example")
        .expect(403);
  }
}
