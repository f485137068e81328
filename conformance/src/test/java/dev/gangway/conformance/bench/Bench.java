package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs the benchmarks that its arguments name. docs/performance.md describes them. */
public final class Bench {
  private static final Map<String, Part> PARTS =
      new TreeMap<>(
          Map.ofEntries(
              Map.<String, Part>entry("serving", ServingBench::run),
              Map.<String, Part>entry("cores", CoresBench::run),
              Map.<String, Part>entry("start", StartBench::run),
              Map.<String, Part>entry("tiny-blocks", TinyBlocksBench::run),
              Map.<String, Part>entry("tokens", TokenBench::run),
              Map.<String, Part>entry("compression", CompressionBench::run),
              Map.<String, Part>entry("import", ImportBench::run),
              Map.<String, Part>entry("car-resume", CarResumeBench::run),
              Map.<String, Part>entry("container", ContainerBench::run),
              Map.<String, Part>entry("scale", ScaleBench::run),
              Map.<String, Part>entry("holders", HoldersBench::run),
              Map.<String, Part>entry("pins", PinsBench::small),
              Map.<String, Part>entry("pins-queued", PinsBench::queued),
              Map.<String, Part>entry("pins-large", PinsBench::large),
              Map.<String, Part>entry("sites", SitesBench::run),
              Map.<String, Part>entry("remote", RemoteBench::run),
              Map.<String, Part>entry("bitswap", BitswapBench::run),
              Map.<String, Part>entry("bitswap-site", BitswapBench::runSite),
              Map.<String, Part>entry("network", NetworkBench::run),
              Map.<String, Part>entry("dead-routers", DeadRoutersBench::run),
              Map.<String, Part>entry("publishing", AnnounceBench::run),
              Map.<String, Part>entry("announce-cycle", AnnounceBench::simulateCycle),
              Map.<String, Part>entry("slow-clients", SlowClientsBench::run),
              Map.<String, Part>entry("flood", FloodBench::run),
              Map.<String, Part>entry("denylist", DenylistBench::run),
              Map.<String, Part>entry("hostile", HostileBench::run),
              Map.<String, Part>entry("large-content", LargeContentBench::run),
              Map.<String, Part>entry("soak", SoakBench::run)));

  private interface Part {
    void run(Path work) throws Exception;
  }

  private Bench() {}

  public static void main(String[] args) throws Exception {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () ->
                    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly)));
    for (String name : args) {
      Part part =
          Optional.ofNullable(PARTS.get(name))
              .orElseThrow(
                  () -> new IllegalArgumentException(name + " is not one of " + PARTS.keySet()));
      Path work = Files.createTempDirectory("gangway-bench");
      try {
        System.out.println("\n## " + name + "\n");
        part.run(work);
      } finally {
        Command.shell("rm -rf \"$1\"", work).run().ok();
      }
    }
  }

  static double secondsOf(Callable<?> job) throws Exception {
    long began = System.nanoTime();
    job.call();
    return (System.nanoTime() - began) / 1e9;
  }

  static void row(Object... cells) {
    System.out.println(
        Stream.of(cells)
            .map(cell -> cell instanceof Double number ? Figures.show(number) : cell.toString())
            .collect(Collectors.joining(" | ", "| ", " |")));
  }

  static void heading(String... cells) {
    row((Object[]) cells);
    System.out.println("|-".repeat(cells.length) + "|");
  }
}
