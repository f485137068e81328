package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The results of one workload on one server, over several runs of wrk or h2load. */
final class Wrk {
  private static final int SECONDS = Integer.getInteger("bench.seconds", 5);
  private static final int RUNS = Integer.getInteger("bench.runs", 3);
  private static final String SCRIPT =
      """
      local requests = {}
      function init(args)
        math.randomseed(tonumber(args[2]))
        for line in io.lines(args[1]) do
          local path, range = line:match("(%S+) ?(%S*)")
          requests[#requests + 1] = wrk.format("GET", path, {Host = wrk.headers.Host, Range = range ~= "" and range or nil, ["Accept-Encoding"] = args[3]:match("^Accept%-Encoding: (.*)")})
        end
      end
      function request() return requests[math.random(#requests)] end
      function done(all, latency)
        local e = all.errors
        print(string.format("%.0f %.0f %.0f %.0f %.0f", all.requests, all.bytes, all.duration,
          latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
      end
      """;

  final Figures rate = new Figures();
  final Figures p99Millis = new Figures();
  final Figures cpuMicros = new Figures();
  double peakMib;

  private final Path work;
  private final Workload workload;
  private final Contender server;
  private final Path calls;
  private final Random random = new Random(2);

  Wrk(Path work, Workload workload, Contender server) throws IOException {
    this.work = work;
    this.workload = workload;
    this.server = server;
    this.calls =
        Files.write(
            Files.createTempFile(work, "calls", ""),
            workload.calls().stream()
                .map(call -> server.urlOf(call.path()) + " " + call.range())
                .toList());
  }

  /** Warms each server up, and then measures them in turns. */
  static List<Wrk> compare(Path work, Workload workload, Contender... servers) throws Exception {
    List<Wrk> results = new ArrayList<>();
    for (Contender server : servers) {
      Wrk result = new Wrk(work, workload, server);
      workload.calls().get(0).verify(server);
      result.drive(server.name().startsWith("Gangway") ? 3 * SECONDS : (SECONDS + 1) / 2, false);
      results.add(result);
    }
    for (int run = 0; run < RUNS; run++) {
      for (Wrk result : results) {
        result.drive(SECONDS, true);
      }
    }
    for (Contender server : servers) {
      workload.calls().get(workload.calls().size() - 1).verify(server);
    }
    return results;
  }

  /**
   * wrk counts errors. Bodies it would only check slowly, so beside it a second client checks a
   * sample of the small ones.
   */
  void drive(int seconds, boolean counted) throws Exception {
    Duration cpuBefore = server.usage().cpu();
    Command load = workload.streams() > 0 ? h2load(seconds) : wrk(seconds);
    Future<String> output = CompletableFuture.supplyAsync(() -> load.run().ok());
    for (; !output.isDone(); Thread.sleep(200)) {
      peakMib = Math.max(peakMib, server.usage().anonymousMib());
      // A new connection by TLS costs as much as a thousand requests, so those bodies are checked
      // only before and after.
      if (workload.connections() > 4 && server.client().tls().isEmpty()) {
        workload.calls().get(random.nextInt(workload.calls().size())).verify(server);
      }
    }
    Totals all =
        workload.streams() > 0
            ? Totals.ofH2load(output.get(), seconds)
            : Totals.ofWrk(output.get());
    assertThat(all.errors()).as("errors of %s in:%n%s", server.name(), output.get()).isZero();
    if (counted) {
      rate.add((workload.inBytes() ? all.bytes() / (1 << 20) : all.requests()) / all.seconds());
      p99Millis.add(all.p99Millis());
      cpuMicros.add(
          server.usage().cpu().minus(cpuBefore).toNanos() / 1e3 / Math.max(1, all.requests()));
    }
  }

  /** Drives a Gangway for one more run under the profiler, after making its content hot again. */
  void profile(CpuProfile profile) throws Exception {
    drive(2 * SECONDS, false);
    profile.take(workload.name(), server.usage().process(), () -> drive(SECONDS, false));
  }

  private Command wrk(int seconds) throws IOException {
    return new Command(
        List.of(
            "wrk",
            "-t1",
            "-c" + workload.connections(),
            "-d" + seconds + "s",
            "--timeout",
            "60s",
            "-s",
            Files.writeString(work.resolve("calls.lua"), SCRIPT),
            "-H",
            host(),
            origin(),
            "--",
            calls,
            random.nextInt(1 << 30),
            server.client().always().stream().skip(1).findFirst().orElse("")));
  }

  private Command h2load(int seconds) {
    return new Command(
        List.of(
            "h2load",
            "-t1",
            "-c" + workload.connections(),
            "-m" + workload.streams(),
            "-D" + seconds,
            "-H",
            host().replace("Host:", ":authority:"),
            origin() + server.urlOf(workload.calls().get(0).path())));
  }

  private String host() {
    return server.client().always().stream()
        .findFirst()
        .orElse("Host: 127.0.0.1:" + server.client().port());
  }

  private String origin() {
    return (server.client().tls().isPresent() ? "https" : "http")
        + "://127.0.0.1:"
        + server.client().port();
  }

  private record Totals(
      double requests, double bytes, double seconds, double p99Millis, double errors) {
    static Totals ofWrk(String output) {
      double[] all =
          Stream.of(output.substring(output.lastIndexOf('\n') + 1).split(" ", -1))
              .mapToDouble(Double::parseDouble)
              .toArray();
      return new Totals(all[0], all[1], all[2] / 1e6, all[3] / 1e3, all[4]);
    }

    /** h2load gives no percentiles. */
    static Totals ofH2load(String output, int seconds) {
      assertThat(output).contains("Application protocol: h2");
      Matcher counts = Pattern.compile("(\\d+) succeeded, (\\d+) failed").matcher(output);
      assertThat(counts.find()).as(output).isTrue();
      return new Totals(
          Double.parseDouble(counts.group(1)),
          Double.NaN,
          seconds,
          Double.NaN,
          Double.parseDouble(counts.group(2)));
    }
  }

  static void printHeading() {
    Bench.heading(
        "Workload",
        "Server",
        "Median (least to most)",
        "p99, ms",
        "CPU a request, µs",
        "Peak memory, MiB");
  }

  void print() {
    Bench.row(
        workload.name(),
        server.name(),
        rate + " " + workload.unit(),
        p99Millis.median(),
        cpuMicros.median(),
        peakMib);
  }

  /** Returns how many requests for one URL are answered in a second. */
  static double rate(String url, int seconds, String host) {
    String output =
        new Command(List.of("wrk", "-t1", "-c32", "-d" + seconds + "s", "-H", "Host: " + host, url))
            .run()
            .ok();
    assertThat(output).doesNotContain("Non-2xx", "Socket errors");
    return Double.parseDouble(output.replaceFirst("(?s).*Requests/sec:\\s*(\\S+).*", "$1"));
  }
}
