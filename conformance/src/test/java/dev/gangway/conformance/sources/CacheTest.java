package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.SPARSE;
import static dev.gangway.conformance.sources.Samples.SPARSE_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheTest {
  private static final int BUDGET = 8 << 20;

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static long sizeOfCache(Gangway gangway) {
    return filesIn(gangway.data().resolve("cache")).stream()
        .mapToLong(file -> file.toFile().length())
        .sum();
  }

  private static List<Path> filesIn(Path folder) {
    return Command.shell("find \"$1\" -type f 2>/dev/null || true", folder)
        .run()
        .ok()
        .lines()
        .map(Path::of)
        .toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"car", "block"})
  void evictionUnderLoadDisturbsNoReaderAndKeepsTheBudgetTheImportsAndWhatIsPopular(String mode)
      throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.carOf(DAGS.walk(SMALL_FILE))).ok();
    Client client =
        TESTBED
            .keep(
                gangway.fetching(
                    "--upstream", upstream.url(), "--upstream-mode", mode, "--cache-size", BUDGET))
            .client();
    for (int i = 0; i < 5; i++) {
      client.get(path(PAGE)).expect(200);
    }

    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    client.get(path(PAGE), "Cache-Control: only-if-cached").expect(200);

    List<Long> sizes =
        Await.together(
            4,
            i -> {
              int from = i * (LARGE.length / 5);
              client
                  .get(path(LARGE_FILE), "Range: bytes=" + from + "-")
                  .expect(206)
                  .expectBody(Arrays.copyOfRange(LARGE, from, LARGE.length));
              return sizeOfCache(gangway);
            });
    assertThat(sizes).allMatch(size -> size <= BUDGET);
    assertThat(sizeOfCache(gangway)).isBetween(BUDGET / 4L, (long) BUDGET);
    client.get(path(SMALL_FILE), "Cache-Control: only-if-cached").expectBody(SMALL);
    gangway.run("verify").ok();
  }

  @Test
  void aDamagedBlockIsFetchedAgain() throws Exception {
    Upstream upstream = TESTBED.upstream(HONEST);
    Gangway gangway = TESTBED.empty();
    InProcessGateway first = TESTBED.keep(gangway.fetching("--upstream", upstream.url()));
    first.client().get(path(SPARSE_FILE)).expectBody(SPARSE);
    first.close();
    try (RandomAccessFile pack =
        new RandomAccessFile(
            filesIn(gangway.data().resolve("cache/packs")).get(0).toFile(), "rw")) {
      pack.seek(100_000);
      pack.writeBytes("damage");
    }

    upstream.calls().clear();
    Daemon second = TESTBED.keep(gangway.launchFetching("--upstream", upstream.url()));
    second.client().get(path(SPARSE_FILE)).expect(200).expectBody(SPARSE);
    assertThat(upstream.calls()).hasSize(1);
    Await.until("the damage is logged", () -> second.log().contains("is damaged"));
  }

  @Test
  void withNoCacheAtAllContentIsStillServed() throws Exception {
    TESTBED
        .gateway("--upstream", TESTBED.origin().url(), "--cache-size", 0)
        .get(path(LARGE_FILE))
        .expect(200)
        .expectBody(LARGE);
  }
}
