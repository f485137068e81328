package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.Simnet;
import dev.gangway.internal.text.Utf8;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/**
 * How soon a published site is announced in the simulated network, and how soon an update travels.
 */
final class AnnounceBench {
  private static final int FILES = 2000;
  private static final int CALLS = 10_000;

  private AnnounceBench() {}

  static void run(Path work) throws Exception {
    Bench.heading("Publishing", "Result");
    announce(work);
    follow(work);
    uploadMany(work);
  }

  private static void announce(Path work) throws Exception {
    Path site = Files.createDirectories(work.resolve("announced"));
    List<Cid> files = new ArrayList<>();
    for (int i = 0; i < FILES; i++) {
      Files.writeString(site.resolve(i + ".txt"), "file " + i);
      files.add(new Dags().text("file " + i));
    }
    Gangway gangway = new Gangway(work.resolve("announcer"));
    try (Simnet network = new Simnet();
        Daemon server =
            gangway.launchFetching(
                "--bootstrap", network.bootstrap(), "--p2p-listen", "/ip4/127.0.0.1/tcp/0")) {
      gangway.command("publish", site).run().ok();
      long began = System.nanoTime();
      Await.until(
          "the name is sent",
          () -> server.admin().get("/api/status").text().contains("\"sentTo\":[\"dht"));
      Bench.row("The name is in the DHT, s", (System.nanoTime() - began) / 1e9);
      for (List<Integer> holders = network.holders(files);
          Collections.min(holders) < 15;
          holders = network.holders(files)) {
        assertThat(System.nanoTime() - began)
            .as(
                "files by their holders: %s",
                holders.stream()
                    .collect(Collectors.groupingBy(count -> count, Collectors.counting())))
            .isLessThan(TimeUnit.MINUTES.toNanos(2));
        Thread.sleep(2000);
      }
      Bench.row(
          "Each of 2,000 files is at 15 of its 20 servers, s", (System.nanoTime() - began) / 1e9);
    }
  }

  private static void follow(Path work) throws Exception {
    Kubo kubo =
        new Kubo(work.resolve("kubo"))
            .set("Routing.Type", "\"none\"")
            .set("Ipns.UsePubsub", "true");
    try (Daemon unused = kubo.serveOnline();
        Daemon server =
            new Gangway(work.resolve("follower"))
                .launchFetching("--peer", kubo.address(), "--ipns-pubsub")) {
      String path = "/ipns/" + kubo.run("id", "-f", "<id>", "--peerid-base", "base36").ok();
      Figures delays = new Figures();
      for (int version = 0; version <= 5; version++) {
        String text = "version " + version;
        String cid = kubo.command("add", "-Q").input(Utf8.encode(text)).run().ok();
        double seconds =
            Bench.secondsOf(
                () -> {
                  kubo.run("name", "publish", "--allow-offline", "--ttl", "24h", cid).ok();
                  Await.until("it is served", () -> server.client().get(path).text().equals(text));
                  return text;
                });
        if (version > 0) {
          delays.add(seconds);
        }
      }
      Bench.row("Kubo's update is served by pubsub, s", delays);
    }
  }

  private static void uploadMany(Path work) throws Exception {
    Gangway gangway = new Gangway(work.resolve("uploads"));
    try (Daemon server = gangway.launch("--rpc", "127.0.0.1:0")) {
      RpcClient rpc =
          new RpcClient(
              Integer.parseInt(
                  server.log().replaceFirst("(?s).*RPC API is at http://[\\d.]+:(\\d+).*", "$1")));
      for (int half = 0; half < 2; half++) {
        int first = half * CALLS / 2;
        Bench.row(
            "5,000 small calls of add, after " + first + ", s",
            Bench.secondsOf(
                () -> {
                  for (int i = first; i < first + CALLS / 2; i++) {
                    assertThat(
                            rpc.upload("add", Map.of("file", Utf8.encode("upload " + i)))
                                .statusCode())
                        .isEqualTo(200);
                  }
                  return first;
                }));
      }
      Bench.row(
          "The packs that they leave", gangway.data().resolve("packs").toFile().list().length);
    }
  }

  /** Runs the simulation among the backends' tests, in a process with the default heap. */
  static void simulateCycle(Path work) {
    System.out.println(
        new Command(
                List.of(
                    Path.of(System.getProperty("java.home"), "bin/java"),
                    "-Xmx256m",
                    "-XX:+UseSerialGC",
                    "-cp",
                    System.getProperty("java.class.path")
                        + File.pathSeparator
                        + Command.PROJECT.resolve("gateway-backends/target/test-classes"),
                    "dev.gangway.publish.AnnounceSimulation",
                    work.resolve("simulation")))
            .run()
            .ok());
  }
}
