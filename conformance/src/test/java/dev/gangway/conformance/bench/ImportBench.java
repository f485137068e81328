package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Imports a CAR of 2 GiB. Each run ends with a sync of the file system, so that both have made it
 * durable.
 */
final class ImportBench {
  private ImportBench() {}

  static void run(Path work) throws Exception {
    Path car = work.resolve("large.car");
    Path file = Dataset.write(work.resolve("large"), 1, 2L << 30);
    Dataset.writeCar(car, file);
    Files.delete(file);
    Figures ours = new Figures();
    Figures theirs = new Figures();
    for (int run = 0; run < 3; run++) {
      ours.add(durably(work, new Gangway(work.resolve("store")).command("import", car)));
      theirs.add(
          durably(
              work,
              Kubo.asShipped(work.resolve("store"))
                  .command("dag", "import", "--pin-roots=false", car)));
    }
    Bench.heading("Gangway, s", "Kubo, s", "Times as fast");
    Bench.row(ours, theirs, theirs.median() / ours.median());
  }

  private static double durably(Path work, Command job) throws Exception {
    Command sync = Command.shell("sync -f \"$1\"", work);
    sync.run().ok();
    double seconds = Bench.secondsOf(() -> job.run().ok() + sync.run().ok());
    Command.shell("rm -r \"$1\"", work.resolve("store")).run().ok();
    return seconds;
  }
}
