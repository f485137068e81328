package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The queue of pins: many small ones and their mirror, a very long queue, and a large DAG. */
final class PinsBench {
  private static final int SMALL = Integer.getInteger("bench.pins", 100_000);
  private static final int QUEUED = 1_000_000;
  private static final int LARGE_MIB = 512;
  private static final int RUNS = 3;
  private static final Duration GIVE_UP = Duration.ofMinutes(15);

  private PinsBench() {}

  static void small(Path work) throws Exception {
    Dags dags = new Dags();
    List<Cid> cids =
        IntStream.range(0, SMALL)
            .mapToObj(i -> dags.block(Multicodec.RAW, Dags.random(i, 1024)))
            .toList();
    Gangway source = new Gangway(work.resolve("source"));
    source.importCar(dags.car(cids.get(0))).ok();
    Path list = Files.write(work.resolve("list"), cids.stream().map(Cid::toString).toList());
    Gangway gangway = new Gangway(work.resolve("pins"));
    String hot = "/ipfs/" + gangway.pipe(Dags.random(-1, 4096), "add", "-").ok();
    String secret = gangway.run("token", "create", "copy", "--scope", "mirror").ok();
    try (Daemon upstream = source.launch("--no-warm-up");
        Daemon server =
            gangway.launchFetching(
                "--upstream", upstream.url(), "--rpc", "127.0.0.1:0", "--no-warm-up")) {
      var unused = hotRate(server, hot, 15);
      double idle = hotRate(server, hot, 5);
      long began = System.nanoTime();
      double accepting =
          Bench.secondsOf(
              () -> gangway.command("pin", "--offline", "--background", "--from", list).run().ok());
      Figures busy = new Figures();
      do {
        busy.add(hotRate(server, hot, 3));
      } while (pinned(server, began) < SMALL);
      Bench.heading("Of " + SMALL + " pins", "Result");
      Bench.row("Accepted, s", accepting);
      Bench.row("Completed a second, under load", SMALL / ((System.nanoTime() - began) / 1e9));
      Bench.row("Hot requests a second, before", idle);
      Bench.row("Hot requests a second, meanwhile", busy);
      mirror(work, server, secret);
    }
  }

  static void queued(Path work) throws Exception {
    Gangway empty = new Gangway(work.resolve("empty"));
    Gangway full = new Gangway(work.resolve("full"));
    Path list =
        Files.write(
            work.resolve("list"),
            IntStream.range(0, QUEUED).mapToObj(i -> Dags.absent("pin " + i).toString()).toList());
    System.out.printf(
        "Queueing %,d pins took %.0f s.%n%n",
        QUEUED,
        Bench.secondsOf(
            () -> full.command("pin", "--offline", "--background", "--from", list).run().ok()));
    empty.command("pin", "--offline", "--background", Dags.absent("one")).run().ok();
    Bench.heading("Queued", "Start, s", "`pins --status failed`, s");
    for (Gangway gangway : List.of(empty, full)) {
      Figures listing = new Figures();
      Figures start = new Figures();
      for (int run = 0; run < RUNS + 2; run++) {
        listing.add(
            Bench.secondsOf(() -> gangway.command("pins", "--status", "failed").run().ok()));
      }
      for (int run = 0; run < RUNS + 2; run++) {
        long began = System.nanoTime();
        try (Daemon server = gangway.launch("--no-warm-up")) {
          server.client().get("/ipfs/bafkqaaa").expect(200);
          start.add((System.nanoTime() - began) / 1e9);
        }
      }
      Bench.row(gangway.equals(full) ? QUEUED : 1, start, listing);
    }
  }

  static void large(Path work) throws Exception {
    Kubo provider = new Kubo(Files.createDirectory(work.resolve("provider")));
    Path file = work.resolve("file");
    Command.shell("head -c \"$1\"M /dev/urandom > \"$2\"", LARGE_MIB, file).run().ok();
    String root = provider.run("add", "-Q", file).ok();
    Figures first = new Figures();
    Figures later = new Figures();
    Figures kubos = new Figures();
    try (Daemon unused = provider.serveOnline()) {
      for (int run = 0; run < RUNS; run++) {
        try (Daemon server =
            new Gangway(work.resolve("gangway" + run))
                .launchFetching(
                    "--peer", provider.address(), "--rpc", "127.0.0.1:0", "--no-warm-up")) {
          List<Double> rates = new ArrayList<>();
          for (int pin = 0; pin < 3; pin++) {
            rates.add(LARGE_MIB / Bench.secondsOf(() -> server.rpc().ok("pin/add?arg=" + root)));
            server.rpc().ok("pin/rm?arg=" + root);
            server.rpc().ok("repo/gc");
          }
          first.add(rates.get(0));
          later.add(rates.get(2));
        }
        Kubo kubo = Kubo.asShipped(Files.createDirectory(work.resolve("kubo" + run)));
        try (Daemon unusedKubo = kubo.serveOnline()) {
          kubo.run("swarm", "connect", provider.address()).ok();
          kubos.add(LARGE_MIB / Bench.secondsOf(() -> kubo.run("pin", "add", root).ok()));
        }
      }
    }
    Bench.heading("Pinning " + LARGE_MIB + " MiB from Kubo", "MiB/s");
    Bench.row("Gangway, its first pin", first);
    Bench.row("Gangway, its third", later);
    Bench.row("Kubo", kubos);
  }

  /** The mirror asks through a relay, which counts its requests. */
  private static void mirror(Path work, Daemon first, String secret) throws Exception {
    Client api =
        new Client(
            first.rpc().port(),
            Optional.empty(),
            List.of("Host: 127.0.0.1", "Authorization: Bearer " + secret));
    long began = System.nanoTime();
    try (Upstream relay = new Upstream(api, Upstream.HONEST);
        Daemon mirror =
            new Gangway(work.resolve("mirror"))
                .launchFetching(
                    "--upstream", first.url(), "--mirror", relay.url(), "--no-warm-up")) {
      while (pinned(mirror, began) <= SMALL) {
        Thread.sleep(500);
      }
      Bench.row(
          "Completed a second by a mirror, with no load",
          SMALL / ((System.nanoTime() - began) / 1e9));
      Bench.row("The mirror's requests for the list until then", relay.calls().size());
      relay.calls().clear();
      Thread.sleep(Duration.ofMinutes(1).toMillis());
      Bench.row("Its requests in the next minute", relay.calls().size());
    }
  }

  private static double pinned(Daemon server, long began) {
    Json queue = server.admin().get("/api/pins?limit=1").json();
    assertThat(System.nanoTime() - began)
        .as("the time so far, with %s", queue.raw("counts"))
        .isLessThan(GIVE_UP.toNanos());
    assertThat(server.log()).doesNotContain("OutOfMemory");
    return queue.object("counts").has("pinned") ? queue.object("counts").number("pinned") : 0;
  }

  private static double hotRate(Daemon server, String path, int seconds) {
    return Wrk.rate(server.url() + path, seconds, "127.0.0.1");
  }
}
