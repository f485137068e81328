package dev.gangway.conformance.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Twenty minutes of mixed requests, imports, eviction and clients that hang up. Any error ends it.
 */
final class SoakBench {
  private static final int MINUTES = Integer.getInteger("bench.minutes", 20);

  private final Path work;
  private final Gangway gangway;
  private final Daemon server;
  private final Contender content;
  private final AtomicLong done = new AtomicLong();

  private interface Step {
    void run(Random random) throws Exception;
  }

  private SoakBench(Path work, Gangway gangway, Daemon server, String root) {
    this.work = work;
    this.gangway = gangway;
    this.server = server;
    this.content = Contender.gateway("Gangway", server, root);
  }

  static void run(Path work) throws Exception {
    Gangway stocked = new Gangway(work.resolve("origin"));
    String root =
        stocked.command("add", Dataset.generate(work.resolve("content")).folder()).run().ok();
    Gangway gangway = new Gangway(work.resolve("gangway"));
    try (Daemon origin = stocked.launch();
        Daemon server =
            gangway.launchFetching(
                "--upstream",
                origin.url(),
                "--cache-size",
                "64MiB",
                "--denylist",
                Dataset.denylist(work.resolve("list.deny"), 10_000))) {
      new SoakBench(work, gangway, server, root).soak();
    }
  }

  private void soak() throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool(DaemonThreads.named("soak"));
    CompletionService<Object> failures = new ExecutorCompletionService<>(threads);
    List<Map.Entry<Integer, Step>> steps =
        List.of(
            Map.entry(10, this::page),
            Map.entry(10, this::page),
            Map.entry(100, this::range),
            Map.entry(200, this::hangUp),
            Map.entry(20_000, this::importAndRemove));
    for (int i = 0; i < steps.size(); i++) {
      Map.Entry<Integer, Step> step = steps.get(i);
      Random random = new Random(i);
      var unused =
          failures.submit(
              () -> {
                for (; ; Thread.sleep(step.getKey())) {
                  step.getValue().run(random);
                  done.incrementAndGet();
                }
              });
    }
    try {
      Bench.heading("Minute", "Steps", "Memory, MiB", "Threads", "Mappings", "Descriptors");
      for (int minute = 1; minute <= MINUTES; minute++) {
        Future<Object> failed = failures.poll(1, TimeUnit.MINUTES);
        assertThat(failed == null ? null : failed.get()).isNull();
        Usage usage = content.usage();
        Bench.row(
            minute,
            done.get(),
            usage.anonymousMib(),
            usage.threads(),
            usage.mappings(),
            usage.descriptors());
      }
      assertThat(server.log()).doesNotContain("WARN", "ERROR");
    } finally {
      threads.shutdownNow();
    }
  }

  private void page(Random random) {
    Workload.Call.of(
            work.resolve("content"),
            Dataset.page(random.nextInt(random.nextBoolean() ? 100 : Dataset.PAGES)),
            0,
            -1)
        .verify(content);
  }

  private void range(Random random) {
    Workload.Call.of(
            work.resolve("content"),
            "large.bin",
            random.nextInt(Dataset.LARGE_SIZE - (1 << 20)),
            1 + random.nextInt(1 << 20))
        .verify(content);
  }

  private void hangUp(Random random) throws IOException {
    String path =
        List.of("large.bin", "site?format=car", "site?format=tar", "site/").get(random.nextInt(4));
    try (Socket socket = server.client().connect()) {
      socket
          .getOutputStream()
          .write(
              ("GET " + content.urlOf(path) + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
                  .getBytes(UTF_8));
      socket.getInputStream().skipNBytes(random.nextInt(1 << 20));
    }
  }

  private void importAndRemove(Random random) throws IOException {
    Path file = Dataset.write(work.resolve("added"), random.nextLong(), 8 << 20);
    String root = gangway.command("add", file).run().ok();
    server.client().get("/ipfs/" + root).expect(200).expectBody(Files.readAllBytes(file));
    gangway.run("remove", root).ok();
    server.admin().send("POST", "/api/gc").expect(200);
  }
}
