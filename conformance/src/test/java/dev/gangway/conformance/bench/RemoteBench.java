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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** Measures cold fetches from a Kubo that is 50 ms away. See docs/performance.md. */
final class RemoteBench {
  private static final Duration ROUND_TRIP = Duration.ofMillis(50);
  private static final int RUNS = 3;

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
      double direct = seconds(upstream.url() + root + "large.bin?format=car");
      note.accept("curl, the file's CAR, MiB/s", (Dataset.LARGE_SIZE >> 20) / direct);
      try (Daemon gateway = start(upstream, "car")) {
        for (int i = 0; i < 10; i++) {
          note.accept(
              "A cold page, round trips", roundTrips(gateway, Dataset.page(1 + i * 997), 0, 1023));
          note.accept(
              "A cold seek, round trips",
              roundTrips(gateway, "large.bin", 1 + i * 25_000_000, i * 25_000_000 + (64 << 10)));
        }
      }
      try (Daemon gateway = start(upstream, "car")) {
        note.accept(
            "The cold file in CAR mode, % of curl",
            100 * direct / seconds(gateway.url() + root + "large.bin"));
      }
      try (Daemon gateway = start(upstream, "block")) {
        note.accept(
            "The cold file in block mode, blocks per round trip",
            (Dataset.LARGE_SIZE >> 18)
                * ROUND_TRIP.toMillis()
                / 1e3
                / seconds(gateway.url() + root + "large.bin"));
      }
    }
    results.forEach((name, figures) -> System.out.println("  " + name + ": " + figures));
  }

  /** Starts a gateway with an empty cache, and warms its code up on other content. */
  private Daemon start(Delay upstream, String mode) throws Exception {
    Command.shell("rm -rf \"$1\"", work.resolve("data")).run().ok();
    Daemon gateway =
        new Gangway(work.resolve("data"))
            .launchFetching("--upstream", upstream.url(), "--upstream-mode", mode);
    seconds(gateway.url() + warmUp);
    return gateway;
  }

  private double roundTrips(Daemon gateway, String file, int first, int last) throws IOException {
    long began = System.nanoTime();
    Response response = gateway.client().get(root + file, "Range: bytes=" + first + "-" + last);
    double trips = (System.nanoTime() - began) / (double) ROUND_TRIP.toNanos();
    try (InputStream expected = Files.newInputStream(corpus.folder().resolve(file))) {
      expected.skipNBytes(first);
      response.expect(206).expectBody(expected.readNBytes(last - first + 1));
    }
    return trips;
  }

  private static double seconds(String url) {
    return Double.parseDouble(
        new Command(
                List.of(
                    "curl",
                    "-sSf",
                    "--max-time",
                    120,
                    "-o",
                    "/dev/null",
                    "-w",
                    "%{time_total}",
                    url))
            .env("LC_ALL", "C")
            .run()
            .ok());
  }
}
