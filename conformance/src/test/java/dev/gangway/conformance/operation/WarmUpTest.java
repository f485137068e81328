package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The warm-up after a start leaves no trace in what the server counts, logs or keeps. */
class WarmUpTest {
  @TempDir Path temp;

  private Path scratch() {
    return temp.resolve("data/warm-up/scratch");
  }

  private Daemon start(String javaOptions) throws Exception {
    return Gangway.start(
        new Gangway(temp.resolve("data"))
            .fetchingCommand(
                "--upstream",
                "http://127.0.0.1:9",
                "--access-log",
                temp.resolve("access.log"),
                "--warm-up")
            .env("JAVA_OPTS", "-XX:TieredStopAtLevel=1 " + javaOptions));
  }

  @Test
  void itRunsToItsEndUnseenAndClearsWhatAKilledOneLeft() throws Exception {
    try (Daemon killed = start("-Xmx256m")) {
      Await.until("it fetches", () -> Files.exists(scratch().resolve("front")));
      assertThat(killed.log()).doesNotContain("warm-up");
    }
    try (Daemon server = start("-Xmx256m -Dgangway.log=debug")) {
      Await.until("it has ended", () -> server.log().contains("the warm-up has"));
      assertThat(server.log())
          .contains("the warm-up has ended")
          .doesNotContain(" INFO ", " WARN ", " ERROR ");
      assertThat(scratch()).doesNotExist();
      assertThat(server.admin().get("/metrics").text())
          .doesNotContain("gangway_requests_total{")
          .contains(
              "gangway_cache_misses_total 0.0",
              "gangway_requests_replayed_total 0.0",
              "gangway_denylist_rules 0.0");
      server.admin().get("/health").expect(200);
      assertThat(temp.resolve("data/cache/packs")).isEmptyDirectory();
      assertThat(temp.resolve("access.log")).isEmptyFile();
    }
  }

  @Test
  void aStopEndsItAndRemovesItsFiles() throws Exception {
    try (Daemon server = start("-Xmx256m")) {
      Await.until("it fetches", () -> Files.exists(scratch().resolve("front")));
      server.stop();
      assertThat(scratch()).doesNotExist();
    }
  }
}
