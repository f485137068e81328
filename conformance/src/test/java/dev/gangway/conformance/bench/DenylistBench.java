package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** What five million rules cost. */
final class DenylistBench {
  private DenylistBench() {}

  static void run(Path work) throws Exception {
    Path folder = Dataset.generate(work.resolve("content")).folder();
    Gangway gangway = new Gangway(work.resolve("gangway"));
    String root = gangway.command("add", folder).run().ok();
    Path list = Dataset.hashedDenylist(work.resolve("large.deny"), 5_000_000);
    String page = "/ipfs/" + root + "/" + Dataset.page(0);
    try (Daemon without = gangway.launch();
        Daemon with = gangway.launch("--denylist", list)) {
      Wrk.printHeading();
      Wrk.compare(
              work,
              ServingBench.pages(folder),
              Contender.gateway("Gangway", without, root),
              Contender.gateway("Gangway, five million rules", with, root))
          .forEach(Wrk::print);
      Files.writeString(list, page + "\n", StandardOpenOption.APPEND);
      System.out.println(
          "\nAn added rule takes effect after " + secondsUntilDenied(with, page) + " s");

      String other = "/ipfs/" + root + "/" + Dataset.page(1);
      Command.shell("sed -i \"2500000i $2\" \"$1\"", list, other).run().ok();
      System.out.println(
          "One in the middle takes effect after " + secondsUntilDenied(with, other) + " s");
    }
    System.out.println(
        "From launch to the first response: "
            + Launch.millis(gangway, "/ipfs/bafkqaaa", "--denylist", list)
            + " ms");
  }

  private static String secondsUntilDenied(Daemon server, String page) throws Exception {
    return Figures.show(
        Bench.secondsOf(
            () -> {
              Await.until("it is denied", () -> server.client().get(page).status() == 410);
              return null;
            }));
  }
}
