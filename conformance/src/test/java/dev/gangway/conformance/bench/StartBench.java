package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.nio.file.Path;
import java.util.List;

/** The rate of a new process in each of its first seconds, on the 10,000 random pages. */
final class StartBench {
  private static final int SECONDS = 30;

  private StartBench() {}

  static void run(Path work) throws Exception {
    Path folder = Dataset.generate(work.resolve("content")).folder();
    Gangway gangway = new Gangway(work.resolve("gangway"));
    String root = gangway.command("add", folder).run().ok();
    Path rules = Dataset.denylist(work.resolve("list.deny"), 10_000);
    CpuProfile profile = new CpuProfile();
    for (boolean warmed : List.of(false, true)) {
      try (Daemon server = gangway.launch("--denylist", rules)) {
        if (warmed) {
          System.out.printf("The warm-up takes %.1f s%n", Launch.awaitWarmUp(server));
        }
        Wrk wrk =
            new Wrk(work, ServingBench.pages(folder), Contender.gateway("Gangway", server, root));
        System.out.print(warmed ? "After the warm-up" : "At once");
        for (int second = 0; second < SECONDS; second++) {
          wrk.drive(1, true);
          System.out.printf(" %.1f", wrk.rate.last() / 1000);
        }
        System.out.println(" thousand requests a second");
      }
    }
    try (Daemon server = gangway.launch("--denylist", rules)) {
      Wrk wrk =
          new Wrk(work, ServingBench.pages(folder), Contender.gateway("Gangway", server, root));
      profile.take("The first 3 s", server.process(), () -> wrk.drive(3, false));
    }
    profile.print();
  }
}
