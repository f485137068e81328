package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Needs 11 GiB of free disk, and curl. */
@Tag("large")
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class LargeFileTest {
  private static final long SIZE = 5L << 30;
  private static final String SMALL_HEAP = "-Xmx256m";

  @Test
  void fiveGibibytesAreAddedImportedAndServedWithASmallHeap(@TempDir Path temp) throws Exception {
    Path file = temp.resolve("large");
    try (FileChannel sparse =
        FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      // Each chunk ends in its own offset, so no two blocks are alike.
      for (long end = 1 << 20; end <= SIZE; end += 1 << 20) {
        sparse.write(ByteBuffer.allocate(8).putLong(0, end), end - 8);
      }
    }
    Gangway first = new Gangway(temp.resolve("first"));
    Gangway second = new Gangway(temp.resolve("second"));
    String root = first.command("add", file).env("JAVA_OPTS", SMALL_HEAP).run().ok();
    try (Daemon server = serve(first)) {
      Command copy =
          Command.shell(
              "curl -sS \"$1?format=car\" | \"$2\" import --data \"$3\" -",
              url(server, root),
              Gangway.LAUNCHER,
              second.data());
      assertThat(copy.env("JAVA_OPTS", SMALL_HEAP).run().ok()).isEqualTo(root);
    }
    try (Daemon server = serve(second)) {
      Command.shell("curl -sS \"$1\" | cmp - \"$2\"", url(server, root), file).run().ok();
      server
          .client()
          .get("/ipfs/" + root, "Range: bytes=-8")
          .expect(206)
          .expectBody(ByteBuffer.allocate(8).putLong(SIZE).array());
    }
  }

  private static Daemon serve(Gangway gangway) throws Exception {
    return Gangway.start(
        gangway
            .command("serve", "--offline", "--listen", "127.0.0.1:0")
            .env("JAVA_OPTS", SMALL_HEAP));
  }

  private static String url(Daemon server, String root) {
    return "http://127.0.0.1:" + server.port() + "/ipfs/" + root;
  }
}
