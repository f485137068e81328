package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The last megabyte of the CAR of a 1 GiB file, against the whole, each from a process that has
 * read none of its leaves.
 */
final class CarResumeBench {
  private static final int RUNS = Integer.getInteger("bench.runs", 3);

  private CarResumeBench() {}

  static void run(Path work) throws Exception {
    Path file = work.resolve("file");
    try (OutputStream out = Files.newOutputStream(file)) {
      for (int part = 0; part < 1024; part++) {
        out.write(Dags.random(part, 1 << 20));
      }
    }
    Bench.heading(
        "Profile",
        "The whole CAR, ms",
        "Its last MiB in a new process, ms",
        "The same after the whole, ms");
    for (String profile : List.of("unixfs-v1-2025", "unixfs-v0-2015")) {
      Gangway gangway = new Gangway(work.resolve(profile));
      String car =
          "/ipfs/" + gangway.command("add", "--profile", profile, file).run().ok() + "?format=car";
      String other =
          "/ipfs/" + gangway.pipe(Dags.random(-1, 3 << 20), "add", "-").ok() + "?format=car";
      Figures whole = new Figures();
      Figures first = new Figures();
      Figures later = new Figures();
      for (int run = 0; run < RUNS; run++) {
        try (Daemon server = gangway.launch()) {
          millis(server.url() + other, "-9", 206);
          first.add(millis(server.url() + car, "-1048576", 206));
          whole.add(millis(server.url() + car, "", 200));
          later.add(millis(server.url() + car, "-1048576", 206));
        }
      }
      Bench.row(profile, whole, first, later);
    }
  }

  private static double millis(String url, String range, int status) {
    String[] result =
        Command.shell(
                "curl -sS -o /dev/null -w '%{http_code} %{time_total}' ${2:+-r \"$2\"} \"$1\"",
                url, range)
            .run()
            .ok()
            .split(" ", -1);
    assertThat(Integer.parseInt(result[0])).isEqualTo(status);
    return 1000 * Double.parseDouble(result[1]);
  }
}
