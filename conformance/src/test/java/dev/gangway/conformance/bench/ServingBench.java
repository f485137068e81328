package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Nginx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Gangway, Kubo and nginx, side by side on the same content. */
final class ServingBench {
  private ServingBench() {}

  static void run(Path work) throws Exception {
    Path folder = Dataset.generate(work.resolve("content")).folder();
    Kubo kubo = Kubo.asShipped(work.resolve("kubo"));
    String root = Dataset.encode(kubo, folder);
    Gangway gangway = new Gangway(work.resolve("gangway"));
    gangway.command("import", Dataset.export(kubo, root, work.resolve("all.car"))).run().ok();

    try (Daemon ours =
            gangway.launch("--denylist", Dataset.denylist(work.resolve("list.deny"), 10_000));
        Daemon theirs = kubo.serve();
        Nginx plain =
            new Nginx(
                work,
                port ->
                    "sendfile on; keepalive_requests 1000000000; server { listen 127.0.0.1:"
                        + port
                        + "; root "
                        + folder
                        + "; }")) {
      Files.write(
          folder.resolve("site.car"),
          theirs.client().get("/ipfs/" + root + "/site?format=car").expect(200).body());
      Files.write(
          folder.resolve("site.html"),
          ours.client().get("/ipfs/" + root + "/site/").expect(200).body());
      Contender nginx =
          new Contender(
              "nginx",
              plain.client(),
              new Usage(plain.process()),
              path -> "/" + path.replace("?format=", ".").replaceFirst("/$", ".html"));

      Map<String, Double> ratios = new LinkedHashMap<>();
      Wrk.printHeading();
      for (Workload workload : workloads(folder)) {
        List<Wrk> results =
            Wrk.compare(
                work,
                workload,
                Contender.gateway("Gangway", ours, root),
                Contender.gateway("Kubo", theirs, root),
                nginx);
        results.forEach(Wrk::print);
        ratios.put(workload.name(), results.get(0).rate.median() / results.get(1).rate.median());
      }
      System.out.println();
      Bench.heading("Workload", "Times as fast as Kubo");
      ratios.forEach(Bench::row);
      Files.writeString(Command.PROJECT.resolve("target/performance.svg"), Chart.of(ratios));
    }
    System.out.println(
        "\nFrom launch to the first response: "
            + Launch.millis(gangway, "/ipfs/" + root + "/a/b/small.html")
            + " ms");
  }

  static Workload pages(Path folder) {
    return new Workload(
        "Random pages",
        32,
        false,
        IntStream.range(0, Dataset.PAGES)
            .mapToObj(i -> Workload.Call.of(folder, Dataset.page(i), 0, -1))
            .toList());
  }

  private static List<Workload> workloads(Path folder) throws IOException {
    byte[] car = Files.readAllBytes(folder.resolve("site.car"));
    Workload.Call listing =
        new Workload.Call(
            "site/",
            "",
            response ->
                assertThat(
                        Pattern.compile(">page-\\d+\\.html<")
                            .matcher(response.expect(200).text())
                            .results()
                            .map(MatchResult::group)
                            .distinct()
                            .count())
                    .isEqualTo(Dataset.PAGES));
    return List.of(
        new Workload(
            "One small file",
            32,
            false,
            List.of(Workload.Call.of(folder, "a/b/small.html", 0, -1))),
        pages(folder),
        Workload.ranges("Random ranges", folder, "large.bin"),
        new Workload(
            "The large file", 2, true, List.of(Workload.Call.of(folder, "large.bin", 0, -1))),
        new Workload(
            "The site as a CAR",
            2,
            true,
            List.of(
                new Workload.Call(
                    "site?format=car", "", response -> response.expect(200).expectBody(car)))),
        new Workload("The listing", 4, false, List.of(listing)));
  }
}
