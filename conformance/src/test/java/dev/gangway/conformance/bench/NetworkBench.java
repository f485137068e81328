package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Simnet;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.hostile.PartialRead;
import dev.gangway.publish.SigningKey;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** The time to one small block in each situation of the simulated network, beside a Kubo. */
final class NetworkBench {
  private static final int RUNS = Integer.getInteger("bench.runs", 3);
  private static final List<String> SITUATIONS =
      List.of(
          "plain",
          "no-address",
          "no-address-beside-dead",
          "no-address-beside-left",
          "moved",
          "beside-dead",
          "websocket",
          "quic",
          "beside-relayed");

  private NetworkBench() {}

  static void run(Path work) throws Exception {
    try (Simnet network = new Simnet()) {
      Kubo kubo =
          Kubo.asShipped(work.resolve("kubo"))
              .set("Routing.Type", "\"dhtclient\"")
              .set("Gateway.RetrievalTimeout", "\"15s\"")
              .set("Bootstrap", "[\"" + network.bootstrap() + "\"]");
      try (Daemon ours =
              new Gangway(work.resolve("gangway"))
                  .launchFetching("--bootstrap", network.bootstrap());
          Daemon theirs = kubo.serveOnline()) {
        Await.until(
            "Kubo has joined", () -> kubo.run("stats", "dht", "lan").ok().lines().count() > 30);
        Bench.heading("The one live provider", "Gangway, s", "Kubo, s");
        for (String situation : SITUATIONS) {
          compare(situation, ours, theirs, gateway -> seconds(gateway, network.provide(situation)));
        }
        compare(
            "behind 70 look-ups",
            ours,
            theirs,
            gateway -> {
              Simnet.Provided block = network.provide("plain");
              try (Closer unused = askForAbsent(gateway, 70)) {
                Thread.sleep(1200); // Kubo asks its peers for a second before it searches.
                return seconds(gateway, block);
              }
            });
        try (Helia helia = new Helia("from Helia")) {
          Simnet.Provided block =
              network.provide("elsewhere?address=" + helia.address(), "from Helia");
          Bench.row("helia, once", seconds(ours, block), seconds(theirs, block));
        }
        countThreads(ours);
      }
      compareDeadRouters(work, network);
    }
  }

  /** Each gateway first has a few misses, in which it finds out that its routers are dead. */
  private static void compareDeadRouters(Path work, Simnet network) throws Exception {
    Map<String, Upstream.Script> deaths = new LinkedHashMap<>();
    deaths.put("silent", Upstream.SILENT);
    deaths.put(
        "522 after 19 s",
        call -> {
          Thread.sleep(19_000);
          call.sendStatus(522);
        });
    deaths.put("500", call -> call.sendStatus(500));
    deaths.put("429", call -> call.sendStatus(429, "Retry-After: 900"));
    Bench.heading("Both default routers", "Found, s", "Absent, s", "Unknown name, s");
    timeMisses(
        "none", new Gangway(work.resolve("none")), network, "--bootstrap", network.bootstrap());
    for (Map.Entry<String, Upstream.Script> death : deaths.entrySet()) {
      try (Upstream one = new Upstream(new Client(9), death.getValue());
          Upstream two = new Upstream(new Client(9), death.getValue())) {
        timeMisses(
            death.getKey(),
            new Gangway(work.resolve("dead-" + one.port())),
            network,
            "--default-router",
            one.url(),
            "--default-router",
            two.url(),
            "--default-bootstrap",
            network.bootstrap());
      }
    }
  }

  private static void timeMisses(String name, Gangway gangway, Simnet network, Object... flags)
      throws Exception {
    Figures found = new Figures();
    Figures absent = new Figures();
    Figures unknown = new Figures();
    try (Daemon gateway = gangway.launchFetching(flags)) {
      for (int run = -3; run < 5 * RUNS; run++) {
        double toBlock = seconds(gateway, network.provide("plain"));
        double toAbsence =
            secondsTo(404, gateway, "/ipfs/" + Dags.absent(UUID.randomUUID().toString()));
        double toNoName = secondsTo(502, gateway, "/ipns/" + SigningKey.generate().name());
        if (run >= 0) {
          found.add(toBlock);
          absent.add(toAbsence);
          unknown.add(toNoName);
        }
      }
    }
    Bench.row(name, found, absent, unknown);
  }

  private static double secondsTo(int status, Daemon gateway, String path) {
    long began = System.nanoTime();
    gateway.client().get(path).expect(status);
    return (System.nanoTime() - began) / 1e9;
  }

  private interface Trial {
    double secondsAt(Daemon gateway) throws Exception;
  }

  private static void compare(String name, Daemon ours, Daemon theirs, Trial trial)
      throws Exception {
    Figures gangway = new Figures();
    Figures kubo = new Figures();
    for (int run = 0; run < RUNS; run++) {
      gangway.add(trial.secondsAt(ours));
      kubo.add(trial.secondsAt(theirs));
    }
    assertThat(gangway.median()).as(name).isFinite();
    Bench.row(name, gangway, Double.isFinite(kubo.median()) ? kubo : "not served in 15 s");
  }

  private static double seconds(Daemon gateway, Simnet.Provided block) throws Exception {
    long began = System.nanoTime();
    Response response = gateway.client().get(block.path());
    double seconds = (System.nanoTime() - began) / 1e9;
    if (response.status() == 504) {
      return Double.POSITIVE_INFINITY;
    }
    response.expect(200).expectBody(block.text());
    return seconds;
  }

  private static Closer askForAbsent(Daemon gateway, int count) throws IOException {
    Closer clients = new Closer();
    for (int i = 0; i < count; i++) {
      clients.add(
          new PartialRead(
                  gateway.port(), List.of("/ipfs/" + Dags.absent(UUID.randomUUID().toString())))
              ::close);
    }
    return clients;
  }

  private static void countThreads(Daemon gateway) throws Exception {
    Thread.sleep(10_000); // The threads of the earlier rows end.
    Usage usage = new Usage(gateway.process());
    long before = usage.threads();
    long most = 0;

    try (Closer unused = askForAbsent(gateway, 200)) {
      for (int i = 0; i < 50; i++, Thread.sleep(50)) {
        most = Math.max(most, usage.threads());
      }
    }
    System.out.println(
        "\nThreads: " + before + " at rest, and at most " + most + " with 200 look-ups at once");
  }
}
