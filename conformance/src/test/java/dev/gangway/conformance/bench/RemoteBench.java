package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Response;
import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** Measures cold fetches from a Kubo that is 50 ms away. See docs/performance.md. */
final class RemoteBench {
  private static final Duration ROUND_TRIP = Duration.ofMillis(50);
  private static final int RUNS = 3;
  private static final int PART = 128 << 20;

  /** Rainbow is not served as a package. This share of curl's rate stands for its CAR mode. */
  private static final double RAINBOW_TO_CURL = 0.9;

  private final Path work;
  private final Dataset corpus;
  private final String root;
  private final String warmUp;

  private RemoteBench(Path work, Kubo kubo) throws IOException {
    this.work = work;
    this.corpus = Dataset.generate(work.resolve("corpus"));
    this.root = "/ipfs/" + Dataset.encode(kubo, corpus.folder()) + "/";
    this.warmUp =
        "/ipfs/" + Dataset.encode(kubo, Dataset.write(work.resolve("other"), 9, 64 << 20));
  }

  static void run(Path work) throws Exception {
    Kubo kubo = Kubo.asShipped(work.resolve("kubo"));
    RemoteBench bench = new RemoteBench(work, kubo);
    try (Daemon origin = kubo.serve()) {
      for (int window : List.of(4 << 20, 16 << 20)) {
        try (Delay upstream = new Delay(origin.port(), ROUND_TRIP, window)) {
          System.out.println("With a window of " + Bytes.readableSize(window));
          bench.measure(upstream);
        }
      }
    }
  }

  private void measure(Delay upstream) throws Exception {
    Map<String, Figures> results = new LinkedHashMap<>();
    BiConsumer<String, Double> note =
        (name, value) -> results.computeIfAbsent(name, key -> new Figures()).add(value);
    for (int run = 0; run < RUNS; run++) {
      double direct =
          seconds(
              upstream.url()
                  + root
                  + "large.bin?format=car&dag-scope=entity&entity-bytes=0:"
                  + (PART - 1));
      note.accept("curl, the CAR of 128 MiB, MiB/s", (PART >> 20) / direct);
      try (Daemon gateway = start(upstream, "car")) {
        for (int i = 0; i < 20; i++) {
          note.accept(
              "A page, ms beyond the round trip",
              overhead(gateway, Dataset.page(1 + i * 499), 0, 1023));
          note.accept(
              "A seek, ms beyond the round trip",
              overhead(gateway, "large.bin", 1 + i * 12_500_000, i * 12_500_000 + (64 << 10)));
        }
      }
      note.accept(
          "128 MiB in CAR mode, over 90% of curl's rate",
          direct / RAINBOW_TO_CURL / secondsForPart(upstream, "car"));
      note.accept(
          "128 MiB in block mode, blocks per round trip",
          (PART >> 18) * ROUND_TRIP.toMillis() / 1e3 / secondsForPart(upstream, "block"));
    }
    results.forEach((name, figures) -> System.out.println("  " + name + ": " + figures));
  }

  /** Starts a gateway with an empty cache. */
  private Daemon start(Delay upstream, String mode) throws Exception {
    Command.shell("rm -rf \"$1\"", work.resolve("data")).run().ok();
    return new Gangway(work.resolve("data"))
        .launchFetching("--upstream", upstream.url(), "--upstream-mode", mode);
  }

  /** Times the start of the large file, after warming the code up on other content. */
  private double secondsForPart(Delay upstream, String mode) throws Exception {
    try (Daemon gateway = start(upstream, mode)) {
      seconds(gateway.url() + warmUp);
      return seconds(gateway.url() + root + "large.bin", "--range", "0-" + (PART - 1));
    }
  }

  private double overhead(Daemon gateway, String file, int first, int last) throws IOException {
    long began = System.nanoTime();
    Response response = gateway.client().get(root + file, "Range: bytes=" + first + "-" + last);
    double millis = (System.nanoTime() - began - ROUND_TRIP.toNanos()) / 1e6;
    try (InputStream expected = Files.newInputStream(corpus.folder().resolve(file))) {
      expected.skipNBytes(first);
      response.expect(206).expectBody(expected.readNBytes(last - first + 1));
    }
    return millis;
  }

  private static double seconds(String url, String... options) {
    List<Object> curl =
        new ArrayList<>(
            List.of(
                "curl", "-sSf", "--max-time", 120, "-o", "/dev/null", "-w", "%{time_total}", url));
    curl.addAll(List.of(options));
    return Double.parseDouble(new Command(curl).env("LC_ALL", "C").run().ok());
  }
}
