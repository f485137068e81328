package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import java.nio.file.Path;
import java.util.function.Supplier;

/**
 * Imports a CAR of 1 GiB, and adds its file. Each run ends with a sync of the file system, so that
 * both have made it durable.
 */
final class ImportBench {
  private ImportBench() {}

  static void run(Path work) throws Exception {
    Path car = work.resolve("large.car");
    Path file = Dataset.write(work.resolve("large"), 1, 1L << 30);
    Dataset.writeCar(car, file);
    Path store = work.resolve("store");
    Bench.heading("Command", "Gangway, s", "Kubo, s", "Times as fast");
    compare(
        work,
        "import",
        () -> new Gangway(store).command("import", car),
        () -> Kubo.asShipped(store).command("dag", "import", "--pin-roots=false", car));
    compare(
        work,
        "add",
        () -> new Gangway(store).command("add", file),
        () ->
            Kubo.asShipped(store)
                .command("add", "-Q", "--cid-version=1", "--chunker=size-1048576", file));
  }

  private static void compare(
      Path work, String name, Supplier<Command> gangway, Supplier<Command> kubo) throws Exception {
    Figures ours = new Figures();
    Figures theirs = new Figures();
    for (int run = 0; run < 3; run++) {
      ours.add(durably(work, gangway.get()));
      theirs.add(durably(work, kubo.get()));
    }
    Bench.row(name, ours, theirs, theirs.median() / ours.median());
  }

  private static double durably(Path work, Command job) throws Exception {
    Command sync = Command.shell("sync -f \"$1\"", work);
    sync.run().ok();
    double seconds = Bench.secondsOf(() -> job.run().ok() + sync.run().ok());
    Command.shell("rm -r \"$1\"", work.resolve("store")).run().ok();
    return seconds;
  }
}
