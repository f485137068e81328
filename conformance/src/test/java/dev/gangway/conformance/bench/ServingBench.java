package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Pems;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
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

    Path rules = Dataset.denylist(work.resolve("list.deny"), 10_000);
    Pems pems = Pems.make(work, "tls", "ecparam -genkey -name prime256v1");
    Map<String, Double> toNginx = new LinkedHashMap<>();
    Map<String, Double> toKubo = new LinkedHashMap<>();
    CpuProfile profile = new CpuProfile();
    List<Wrk> profiled = new ArrayList<>();
    Wrk.printHeading();
    try (Daemon ours = gangway.launch("--denylist", rules);
        Daemon theirs = kubo.serve();
        Nginx one = nginx(work, folder, 1, ";");
        Nginx two = nginx(work, folder, 2, ";")) {
      Files.write(
          folder.resolve("site.car"),
          theirs.client().get("/ipfs/" + root + "/site?format=car").expect(200).body());
      Files.write(
          folder.resolve("site.html"),
          ours.client().get("/ipfs/" + root + "/site/").expect(200).body());
      for (Workload workload : workloads(folder)) {
        List<Wrk> results =
            Wrk.compare(
                work,
                workload,
                Contender.gateway("Gangway", ours, root),
                plain(one, one.client(), 1),
                plain(two, two.client(), 2),
                Contender.gateway("Kubo", theirs, root));
        toNginx.put(workload.name(), report(results));
        results.get(3).print();
        profiled.add(results.get(0));
        toKubo.put(workload.name(), results.get(0).rate.median() / results.get(3).rate.median());
      }
      Bench.row(
          "Anonymous memory after all of these",
          "Gangway",
          "",
          "",
          "",
          new Usage(ours.process()).anonymousMib());
      for (Wrk each : profiled) {
        each.profile(profile);
      }
    }
    String tls =
        " ssl http2; ssl_protocols TLSv1.3; ssl_certificate "
            + pems.certificate()
            + "; ssl_certificate_key "
            + pems.key()
            + ";";
    try (Daemon ours =
            gangway.launch(
                "--denylist", rules, "--tls-cert", pems.certificate(), "--tls-key", pems.key());
        Nginx one = nginx(work, folder, 1, tls);
        Nginx two = nginx(work, folder, 2, tls)) {
      String host = root + ".ipfs.localhost";
      List<Workload.Call> small = small(folder).calls();
      for (Workload workload :
          List.of(
              new Workload("Small file, TLS", 32, false, small),
              new Workload("Small file, HTTP/2", 32, false, small, 1),
              new Workload("The same, 8 streams", 4, false, small, 8),
              new Workload("Pages, TLS", 32, false, pages(folder).calls()))) {
        List<Wrk> results =
            Wrk.compare(
                work,
                workload,
                new Contender(
                    "Gangway",
                    ours.client().secure(pems.certificate(), host),
                    new Usage(ours.process()),
                    path -> "/" + path),
                plain(one, one.client().secure(pems.certificate(), host), 1),
                plain(two, two.client().secure(pems.certificate(), host), 2));
        toNginx.put(workload.name(), report(results));
        results.get(0).profile(profile);
      }
    }
    System.out.println();
    Bench.heading("Workload", "Times as fast as nginx", "As Kubo");
    toNginx.forEach(
        (name, ratio) -> Bench.row(name, ratio, toKubo.containsKey(name) ? toKubo.get(name) : ""));
    profile.print();
    Files.writeString(Command.PROJECT.resolve("target/performance.svg"), Chart.of(toNginx));
    System.out.println(
        "\nFrom launch to the first response: "
            + Launch.millis(gangway, "/ipfs/" + root + "/a/b/small.html")
            + " ms");
  }

  static Nginx nginx(Path work, Path folder, int workers, String afterListen) throws Exception {
    return new Nginx(
        Files.createTempDirectory(work, "nginx"),
        Integer.toString(workers),
        port ->
            "sendfile on; open_file_cache max=11000; keepalive_requests 1000000000; server { listen"
                + " 127.0.0.1:"
                + port
                + afterListen
                + " root "
                + folder
                + "; }");
  }

  static Contender plain(Nginx nginx, Client client, int workers) {
    return new Contender(
        "nginx, " + workers + (workers == 1 ? " worker" : " workers"),
        client,
        new Usage(nginx.process()),
        path -> "/" + path.replace("?format=", ".").replaceFirst("/$", ".html"));
  }

  /** Prints Gangway's row and that of the better nginx, and returns their ratio. */
  static double report(List<Wrk> results) {
    Wrk nginx =
        Collections.max(
            results.subList(1, 3), Comparator.comparingDouble(result -> result.rate.median()));
    results.get(0).print();
    nginx.print();
    return results.get(0).rate.median() / nginx.rate.median();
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

  private static Workload small(Path folder) {
    return new Workload(
        "One small file", 32, false, List.of(Workload.Call.of(folder, "a/b/small.html", 0, -1)));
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
        small(folder),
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
