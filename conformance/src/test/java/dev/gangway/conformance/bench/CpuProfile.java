package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Samples a server with async-profiler, and says whose code its CPU time goes to. */
final class CpuProfile {
  private static final Path PROFILER =
      Command.PROJECT.resolve("target/profiler/async-profiler.jar");

  /**
   * A sample belongs to the owner of its innermost frame that has one. So the JDK's other code
   * counts for its caller.
   */
  private enum Owner {
    KERNEL("Kernel", ".*_\\[k]|sun/nio/ch/(\\w+\\.(read|write|writev)0|EPoll\\.\\w+)"),
    CRYPTOGRAPHY("TLS, hashes", "(sun/security|com/sun/crypto|javax/crypto)/.*"),
    JETTY("Jetty", "org/eclipse/jetty/.*"),
    SQLITE("SQLite", "org/sqlite/.*"),
    GANGWAY("Gangway", "dev/gangway/.*"),
    COMPILERS("Compilers", "CompileBroker::.*|\\[C[12] Compiler.*"),
    REST("Collector, rest", "");

    final String label;
    final String frames;

    Owner(String label, String frames) {
      this.label = label;
      this.frames = frames;
    }

    static Owner of(String[] stack) {
      for (int i = stack.length - 1; i >= 0; i--) {
        for (Owner owner : values()) {
          if (stack[i].matches(owner.frames)) {
            return owner;
          }
        }
      }
      return REST;
    }
  }

  interface Work {
    void run() throws Exception;
  }

  private final Map<String, Map<Owner, Long>> rows = new LinkedHashMap<>();

  /**
   * Profiles a process while {@code work} runs. The stacks stay in {@code target/profiler}, as
   * flame graph tools read them.
   */
  void take(String name, ProcessHandle process, Work work) throws Exception {
    Path stacks = PROFILER.resolveSibling(name.replaceAll("\\W+", "-") + ".txt");
    tell(process, "start,event=cpu,interval=1ms,threads");
    work.run();
    tell(process, "stop,collapsed,file=" + stacks);
    Map<Owner, Long> samples = new EnumMap<>(Owner.class);
    for (String line : Files.readAllLines(stacks)) {
      int space = line.lastIndexOf(' ');
      samples.merge(
          Owner.of(line.substring(0, space).split(";", -1)),
          Long.parseLong(line.substring(space + 1)),
          Long::sum);
    }
    rows.put(name, samples);
  }

  void print() {
    System.out.println();
    Bench.heading(
        Stream.concat(Stream.of("CPU time, %"), Stream.of(Owner.values()).map(owner -> owner.label))
            .toArray(String[]::new));
    rows.forEach(
        (name, samples) -> {
          double total = samples.values().stream().mapToLong(Long::longValue).sum();
          Bench.row(
              Stream.concat(
                      Stream.of(name),
                      Stream.of(Owner.values())
                          .map(
                              owner -> Math.round(100.0 * samples.getOrDefault(owner, 0L) / total)))
                  .toArray());
        });
  }

  private static void tell(ProcessHandle process, String command) throws IOException {
    Path library = PROFILER.resolveSibling("libasyncProfiler.so");
    if (!Files.exists(library)) {
      try (FileSystem jar = FileSystems.newFileSystem(PROFILER)) {
        Files.copy(
            jar.getPath(
                System.getProperty("os.arch").equals("aarch64") ? "linux-arm64" : "linux-x64",
                "libasyncProfiler.so"),
            library);
      }
    }
    assertThat(
            new Command(
                    List.of(
                        "jcmd", process.pid(), "JVMTI.agent_load", library, '"' + command + '"'))
                .run()
                .ok())
        .contains("return code: 0");
  }
}
