package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Simnet;
import dev.gangway.conformance.hostile.PartialRead;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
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
    }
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
