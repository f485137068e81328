package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.hostile.HostileDags;
import dev.gangway.conformance.hostile.PartialRead;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/** Every hostile shape at once, in every format, beside a bystander who asks for a small page. */
final class HostileBench {
  private static final Duration LENGTH = Duration.ofSeconds(Long.getLong("hostile.seconds", 300));

  /** In this time the server compiles its code and starts its threads, so it is reported apart. */
  private static final Duration FIRST_MINUTE = Duration.ofMinutes(1);

  private static final int CLIENTS = 64;
  private static final int LARGE_BLOCKS = 300;

  /** One request of the bystander, timed from when it was due. */
  private record Visit(int status, double millis) {}

  private final Daemon server;
  private final List<List<String>> requests;
  private final List<Cid> remote;
  private final long until = System.nanoTime() + FIRST_MINUTE.plus(LENGTH).toNanos();
  private final Map<String, LongAdder> outcomes = new ConcurrentSkipListMap<>();
  private final Set<PartialRead> open = ConcurrentHashMap.newKeySet();

  private HostileBench(Daemon server, List<List<String>> requests, List<Cid> remote) {
    this.server = server;
    this.requests = requests;
    this.remote = remote;
  }

  static void run(Path work) throws Exception {
    Dags dags = new Dags();
    Cid page = dags.directory(Map.of("index.html", dags.text("<p>Hello</p>".repeat(100))));
    List<List<String>> requests =
        new HostileDags(dags)
            .all(1, 24).stream().flatMap(shape -> shape.requests().stream()).toList();
    Gangway gangway = new Gangway(work.resolve("gangway"));
    gangway.importCar(dags.rawCar()).ok();
    Gangway origin = new Gangway(work.resolve("origin"));
    List<Cid> remote = largeBlocks(origin.data());
    Path rules = Dataset.denylist(work.resolve("rules.deny"), 1000);
    Bench.heading(
        "Heap",
        "Bystander served",
        "p50 ms",
        "p99 ms",
        "Worst ms",
        "Worst in the first minute",
        "Idle after s",
        "Full collections",
        "Hostile requests by outcome");
    try (Daemon upstream =
        Gangway.start(
            origin
                .command("serve", "--offline", "--listen", "127.0.0.1:0")
                .env("JAVA_OPTS", "-XX:TieredStopAtLevel=1"))) {
      for (String heap : System.getProperty("hostile.heaps", "256m,128m").split(",", -1)) {
        Path log = work.resolve("gc-" + heap + ".log");
        try (Daemon server =
            Gangway.start(
                gangway
                    .fetchingCommand(
                        "--upstream",
                        upstream.url(),
                        "--dns",
                        "127.0.0.1:9",
                        "--cache-size",
                        "64MiB",
                        "--convert-codecs",
                        "--denylist",
                        rules)
                    .env("JAVA_OPTS", "-Xmx" + heap + " -Xlog:gc:" + log))) {
          new HostileBench(server, requests, remote).measure(heap, "/ipfs/" + page + "/", log);
        }
      }
    }
  }

  private static List<Cid> largeBlocks(Path data) throws IOException {
    try (BlockStore store = BlockStore.open(data)) {
      return store
          .add(
              "large",
              sink -> {
                List<Cid> roots = new ArrayList<>();
                for (int i = 0; i < LARGE_BLOCKS; i++) {
                  Block block = Block.of(Multicodec.RAW, ByteBuffer.wrap(Dags.random(i, 2 << 20)));
                  sink.accept(block);
                  roots.add(block.cid());
                }
                return roots;
              })
          .roots();
    }
  }

  private void measure(String heap, String page, Path gcLog) throws Exception {
    server.client().get(page).expect(200);
    ExecutorService clients = Executors.newCachedThreadPool();
    IntStream.range(0, CLIENTS).forEach(seed -> clients.execute(() -> attack(new Random(seed))));
    clients.execute(this::fetchLargeBlocks);
    List<Future<Visit>> visits = new ArrayList<>();
    for (long due = System.nanoTime();
        due < until && server.process().isAlive();
        due += 100_000_000) {
      TimeUnit.NANOSECONDS.sleep(due - System.nanoTime());
      long asked = due;
      visits.add(
          clients.submit(
              () ->
                  new Visit(
                      server.client().get(page).status(), (System.nanoTime() - asked) / 1e6)));
    }
    List<Double> millis = new ArrayList<>();
    int served = 0;
    for (Future<Visit> visit : visits) {
      millis.add(visit.get().millis());
      served += visit.get().status() == 200 ? 1 : 0;
    }
    clients.shutdownNow();
    for (PartialRead client : open) {
      client.close();
    }
    assertThat(server.process().isAlive()).as(server.log()).isTrue();
    double idle =
        Bench.secondsOf(
            () -> {
              Await.until("it is idle", () -> Scrape.of(server.admin()).isIdle());
              return null;
            });
    List<Double> first = millis.subList(0, (int) (FIRST_MINUTE.toMillis() / 100));
    List<Double> rest = millis.stream().skip(first.size()).sorted().toList();
    Bench.row(
        heap,
        served + " of " + millis.size(),
        rest.get(rest.size() / 2),
        rest.get(rest.size() * 99 / 100),
        Collections.max(rest),
        Collections.max(first),
        idle,
        Files.readAllLines(gcLog).stream().filter(line -> line.contains("Pause Full")).count(),
        outcomes);
    assertThat(server.log()).doesNotContain("OutOfMemoryError", "unexpected error");
  }

  /** A client reads one byte or up to 4 MiB, may then stall for some seconds, and leaves. */
  private void attack(Random random) {
    while (System.nanoTime() < until) {
      try (PartialRead client = connect(requests.get(random.nextInt(requests.size())))) {
        client.socket().setSoTimeout(1 + random.nextInt(10_000));
        count(client, random.nextBoolean() ? 1 : 1 << random.nextInt(23));
        Thread.sleep(random.nextBoolean() ? 0 : random.nextInt(3000));
        open.remove(client);
      } catch (IOException | InterruptedException ended) {
        return;
      }
    }
  }

  /** Each minute, all the large blocks are asked for at once. The cache holds a tenth of them. */
  private void fetchLargeBlocks() {
    try {
      while (System.nanoTime() < until) {
        List<PartialRead> burst = new ArrayList<>();
        for (Cid block : remote) {
          burst.add(connect(List.of("/ipfs/" + block + "?filename=a.txt")));
        }
        for (PartialRead client : burst) {
          try (client) {
            count(client, 1);
            open.remove(client);
          }
        }
        Thread.sleep(60_000);
      }
    } catch (IOException | InterruptedException ended) {
      // The run is over.
    }
  }

  private PartialRead connect(List<String> request) throws IOException {
    PartialRead client = new PartialRead(server.port(), request);
    open.add(client);
    if (Thread.currentThread().isInterrupted()) {
      client.close();
    }
    return client;
  }

  private void count(PartialRead client, int bytes) {
    String outcome = "left first";
    try {
      outcome = Integer.toString(client.status());
      client.socket().getInputStream().skipNBytes(bytes);
    } catch (IOException shortOrCut) {
      // The status is what counts.
    }
    outcomes.computeIfAbsent(outcome, unused -> new LongAdder()).increment();
  }
}
