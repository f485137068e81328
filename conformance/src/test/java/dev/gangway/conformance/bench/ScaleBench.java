package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Working sets far larger than the memory caches, and the same work at ten times the size. */
final class ScaleBench {
  /**
   * These requests go through the servlet, whose code takes Java much longer to compile than a
   * replay's.
   */
  private static final int WARM_SECONDS = 30;

  private ScaleBench() {}

  static void run(Path work) throws Exception {
    List<String> notes = new ArrayList<>();
    CpuProfile profile = new CpuProfile();
    Wrk.printHeading();
    for (int entries : List.of(100_000, 1_000_000)) {
      Path car = work.resolve("many.car");
      String root =
          Dataset.writeCar(
              car,
              writer -> {
                List<DirectoryEntry> files = new ArrayList<>();
                for (int i = 0; i < entries; i++) {
                  files.add(
                      writer.file(i + ".html", new ByteArrayInputStream(Dags.random(i, 512))));
                }
                return writer.directory("", files);
              });
      Gangway gangway = new Gangway(work.resolve("gangway-" + entries));
      double seconds = Bench.secondsOf(() -> gangway.command("import", car).run().ok());
      notes.add(
          String.format(
              Locale.ROOT,
              "%,d files: import %.1f µs a file, first response after %s ms",
              entries,
              1e6 * seconds / entries,
              Launch.millis(gangway, "/ipfs/" + root + "/0.html")));
      Workload workload =
          new Workload(
              String.format(Locale.ROOT, "Random files of %,d", entries),
              32,
              false,
              IntStream.range(0, entries)
                  .mapToObj(
                      i ->
                          new Workload.Call(
                              i + ".html",
                              "",
                              response -> response.expect(200).expectBody(Dags.random(i, 512))))
                  .toList());
      Kubo kubo = Kubo.asShipped(work.resolve("kubo-" + entries));
      kubo.run("dag", "import", "--pin-roots=false", car).ok();
      Command.shell("sync -f \"$1\"", work).run().ok();
      try (Daemon ours = gangway.launch();
          Daemon theirs = kubo.serve()) {
        Contender ourSide = Contender.gateway("Gangway", ours, root);
        Wrk warming = new Wrk(work, workload, ourSide);
        warming.drive(WARM_SECONDS, false);
        Wrk.compare(work, workload, ourSide, Contender.gateway("Kubo", theirs, root))
            .forEach(Wrk::print);
        warming.profile(profile);
      }
    }
    for (long mib : List.of(256, 2560)) {
      Gangway gangway = new Gangway(work.resolve("file-" + mib));
      String root =
          Dataset.writeCar(
              work.resolve("file.car"), Dataset.write(work.resolve("file"), mib, mib << 20));
      gangway.command("import", work.resolve("file.car")).run().ok();
      try (Daemon ours = gangway.launch()) {
        Wrk.compare(
                work,
                Workload.ranges("Random ranges of " + mib + " MiB", work, "file"),
                Contender.gateway("Gangway", ours, root))
            .forEach(Wrk::print);
      }
    }
    profile.print();
    notes.forEach(note -> System.out.println("\n" + note));
  }
}
