package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.internal.thread.PeriodicTask;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory of a server that is told its machine has 256 MiB, while 100 clients each fetch a cold
 * file.
 */
final class ContainerBench {
  private static final int CLIENTS = 100;
  private static final int ROUNDS = 3;
  private static final int FILE_SIZE = 4 << 20;

  private ContainerBench() {}

  static void run(Path work) throws Exception {
    Path files = Files.createDirectory(work.resolve("files"));
    for (int i = 0; i < ROUNDS * CLIENTS; i++) {
      Files.write(files.resolve("" + i), Dags.random(i, FILE_SIZE));
    }
    Gangway origin = new Gangway(work.resolve("origin"));
    String root = origin.command("add", files).run().ok();
    Bench.heading("Source", "Responses", "Peak anonymous memory, MiB", "Most threads");
    try (Daemon source = origin.launch("--p2p-listen", "/ip4/127.0.0.1/tcp/0")) {
      measure("CARs", new Gangway(work.resolve("car")), root, "--upstream", source.url());
      measure(
          "Blocks",
          new Gangway(work.resolve("block")),
          root,
          "--upstream",
          source.url(),
          "--upstream-mode",
          "block");
      measure("Bitswap", new Gangway(work.resolve("peer")), root, "--peer", source.multiaddr());
    }
  }

  private static void measure(String name, Gangway gangway, String root, Object... flags)
      throws Exception {
    try (Daemon server =
        Gangway.start(gangway.fetchingCommand(flags).env("JAVA_TOOL_OPTIONS", "-XX:MaxRAM=256m"))) {
      Usage usage = new Usage(server.process());
      AtomicLong memory = new AtomicLong();
      AtomicLong threads = new AtomicLong();
      Map<String, Integer> outcomes = new TreeMap<>();
      try (PeriodicTask unused =
          PeriodicTask.every(
              "sampler",
              Duration.ofMillis(20),
              () -> {
                memory.accumulateAndGet((long) usage.anonymousMib(), Math::max);
                threads.accumulateAndGet(usage.threads(), Math::max);
              })) {
        for (int round = 0; round < ROUNDS; round++) {
          int first = round * CLIENTS;
          Await.together(
                  CLIENTS, i -> outcomeOf(server.client().get("/ipfs/" + root + "/" + (first + i))))
              .forEach(outcome -> outcomes.merge(outcome, 1, Integer::sum));
        }
      }
      Bench.row(name, outcomes, memory.get(), threads.get());
    }
  }

  private static String outcomeOf(Response response) {
    return response.body().length == FILE_SIZE
        ? "whole"
        : response.status() == 200
            ? "cut"
            : response.status() + " " + response.text().lines().findFirst().orElse("");
  }
}
