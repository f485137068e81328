package dev.gangway.conformance.bench;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Simnet;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.publish.SigningKey;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/**
 * Misses through the simulated DHT, with no routers and with both default routers dead in each way.
 * A look-up's time depends on its key, so all gateways are asked for the same keys at once.
 */
final class DeadRoutersBench {
  private static final int RUNS = 10 * Integer.getInteger("bench.runs", 3);

  /** In these first rounds each gateway joins the DHT, and finds out that its routers are dead. */
  private static final int WARM_UP = 5;

  private DeadRoutersBench() {}

  static void run(Path work) throws Exception {
    Map<String, Upstream.Script> deaths = new LinkedHashMap<>();
    deaths.put("Silent", Upstream.SILENT);
    deaths.put(
        "522 after 19 s",
        call -> {
          Thread.sleep(19_000);
          call.sendStatus(522);
        });
    deaths.put("500", call -> call.sendStatus(500));
    deaths.put("429", call -> call.sendStatus(429, "Retry-After: 900"));
    try (Simnet network = new Simnet();
        Closer started = new Closer()) {
      List<Daemon> gateways = new ArrayList<>();
      gateways.add(
          new Gangway(work.resolve("none")).launchFetching("--bootstrap", network.bootstrap()));
      for (Upstream.Script death : deaths.values()) {
        List<String> flags = new ArrayList<>(List.of("--default-bootstrap", network.bootstrap()));
        for (int i = 0; i < 2; i++) {
          Upstream router = new Upstream(new Client(9), death).evenForProbes();
          started.add(router::close);
          flags.addAll(List.of("--default-router", router.url()));
        }
        gateways.add(new Gangway(work.resolve("dead-" + gateways.size())).launchFetching(flags));
      }
      gateways.forEach(gateway -> started.add(gateway::close));
      Bench.heading(
          Stream.concat(Stream.of("Mean, s", "No routers"), deaths.keySet().stream())
              .toArray(String[]::new));
      compare(
          "Absent content",
          gateways,
          404,
          () -> "/ipfs/" + Dags.absent(UUID.randomUUID().toString()));
      compare("An unknown name", gateways, 502, () -> "/ipns/" + SigningKey.generate().name());
      compare("A block that is found", gateways, 200, () -> network.provide("plain").path());
    }
  }

  private static void compare(
      String name, List<Daemon> gateways, int status, Callable<String> paths) throws Exception {
    double[] means = new double[gateways.size()];
    for (int run = -WARM_UP; run < RUNS; run++) {
      String path = paths.call();
      List<Double> seconds =
          Await.together(
              gateways.size(),
              i -> {
                long began = System.nanoTime();
                gateways.get(i).client().get(path).expect(status);
                return (System.nanoTime() - began) / 1e9;
              });
      for (int i = 0; i < means.length && run >= 0; i++) {
        means[i] += seconds.get(i) / RUNS;
      }
    }
    Bench.row(Stream.concat(Stream.of(name), Arrays.stream(means).boxed()).toArray());
  }
}
