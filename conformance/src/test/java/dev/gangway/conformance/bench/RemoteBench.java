package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Response;
import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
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
  private static final int SEEKS = 20;
  private static final int PART = 128 << 20;

  private final CpuProfile profile = new CpuProfile();

  private final Path work;
  private final Dataset corpus;
  private final String root;
  private final String other;

  private RemoteBench(Path work, Kubo kubo) throws IOException {
    this.work = work;
    this.corpus = Dataset.generate(work.resolve("corpus"));
    this.root = "/ipfs/" + Dataset.encode(kubo, corpus.folder()) + "/";
    this.other = "/ipfs/" + Dataset.encode(kubo, Dataset.write(work.resolve("other"), 9, 32 << 20));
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
    bench.profile.print();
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
      for (int i = 0; i < SEEKS; i++) {
        long began = System.nanoTime();
        new Client(URI.create(upstream.url()).getPort())
            .get(root + Dataset.page(1 + i * 499) + "?format=car&dag-scope=entity")
            .expect(200);
        note.accept(
            "A page's CAR from the relay, ms beyond the round trip", millisBeyondRoundTrip(began));
      }
      for (boolean warmed : List.of(false, true)) {
        String when = warmed ? ", after the warm-up" : ", at once";
        try (Daemon gateway = start(upstream, "car", warmed)) {
          for (int i = 0; i < SEEKS; i++) {
            note.accept(
                "A page, ms beyond the round trip" + when,
                overhead(gateway, Dataset.page(1 + i * 499), 0, 1023));
            note.accept(
                "A seek, ms beyond the round trip" + when,
                overhead(gateway, "large.bin", 1 + i * 12_500_000, i * 12_500_000 + (64 << 10)));
          }
        }
        try (Daemon gateway = primed(upstream, "car", warmed)) {
          Usage usage = new Usage(gateway.process());
          Duration before = usage.cpu();
          note.accept(
              "128 MiB in CAR mode, over curl's rate" + when, direct / secondsForPart(gateway));
          note.accept("Its CPU time, s" + when, usage.cpu().minus(before).toMillis() / 1e3);
        }
      }
      try (Daemon gateway = primed(upstream, "block", false)) {
        note.accept(
            "128 MiB in block mode, blocks per round trip",
            (PART >> 18) * ROUND_TRIP.toMillis() / 1e3 / secondsForPart(gateway));
      }
    }
    results.forEach((name, figures) -> System.out.println("  " + name + ": " + figures));
    try (Daemon gateway = primed(upstream, "car", true)) {
      profile.take("A cold stream", gateway.process(), () -> secondsForPart(gateway));
    }
  }

  /** Starts a gateway with an empty cache, and if {@code warmed} waits for its warm-up. */
  private Daemon start(Delay upstream, String mode, boolean warmed) throws Exception {
    Command.shell("rm -rf \"$1\"", work.resolve("data")).run().ok();
    Daemon gateway =
        new Gangway(work.resolve("data"))
            .launchFetching("--upstream", upstream.url(), "--upstream-mode", mode);
    if (warmed) {
      Launch.awaitWarmUp(gateway);
    }
    return gateway;
  }

  /** As {@link #start}, for a gateway that has then served 32 MiB of other content. */
  private Daemon primed(Delay upstream, String mode, boolean warmed) throws Exception {
    Daemon gateway = start(upstream, mode, warmed);
    seconds(gateway.url() + other);
    return gateway;
  }

  private double secondsForPart(Daemon gateway) {
    return seconds(gateway.url() + root + "large.bin", "--range", "0-" + (PART - 1));
  }

  private static double millisBeyondRoundTrip(long began) {
    return (System.nanoTime() - began - ROUND_TRIP.toNanos()) / 1e6;
  }

  private double overhead(Daemon gateway, String file, int first, int last) throws IOException {
    long began = System.nanoTime();
    Response response = gateway.client().get(root + file, "Range: bytes=" + first + "-" + last);
    double millis = millisBeyondRoundTrip(began);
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
