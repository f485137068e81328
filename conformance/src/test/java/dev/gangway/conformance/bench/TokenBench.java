package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** One hot file, with and without a token that has a quota. */
final class TokenBench {
  private TokenBench() {}

  static void run(Path work) throws Exception {
    Path folder = Files.createDirectories(work.resolve("content"));
    Files.write(folder.resolve("small.html"), Dags.random(2, 4 << 10));
    Gangway open = new Gangway(work.resolve("open"));
    Gangway closed = new Gangway(work.resolve("closed"));
    String root = open.command("add", folder).run().ok();
    String secret = closed.command("token", "create", "bench", "--quota", "1 PiB").run().ok();
    try (Daemon origin = open.launch();
        Daemon plain =
            new Gangway(work.resolve("plain"))
                .launchFetching("--upstream", origin.url(), "--no-warm-up");
        Daemon gated =
            closed.launchFetching("--upstream", origin.url(), "--no-warm-up", "--require-token")) {
      Wrk.printHeading();
      List<Wrk> results =
          Wrk.compare(
              work,
              new Workload(
                  "One cached file",
                  32,
                  false,
                  List.of(Workload.Call.of(folder, "small.html", 0, -1))),
              Contender.gateway("Gangway", plain, root),
              new Contender(
                  "Gangway, with a token",
                  gated.client(),
                  new Usage(gated.process()),
                  path -> "/ipfs/" + root + "/" + path + "?gateway-token=" + secret));
      results.forEach(Wrk::print);
      Bench.row(
          "Times as fast with a token",
          results.get(1).rate.median() / results.get(0).rate.median());
    }
  }
}
