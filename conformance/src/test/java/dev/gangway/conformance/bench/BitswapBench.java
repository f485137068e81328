package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.WebSocketProxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/**
 * Cold fetches by Bitswap from one Kubo, through a Gangway and through a second Kubo. Each run
 * starts both afresh.
 */
final class BitswapBench {
  private static final int RUNS = Integer.getInteger("bench.runs", 3);

  private record Row(String name, String listen, String path, boolean secure) {
    Row(String name, String listen, String path) {
      this(name, listen, path, false);
    }
  }

  private BitswapBench() {}

  static void run(Path work) throws Exception {
    run(
        work,
        List.of(
            new Row("The large file, by TCP", "tcp/0", "large.bin"),
            new Row("By WebSocket", "tcp/0/ws", "large.bin"),
            new Row("By secure WebSocket", "tcp/0/ws", "large.bin", true),
            new Row("By QUIC", "udp/0/quic-v1", "large.bin")));
  }

  /** Kubo takes minutes over this one. */
  static void runSite(Path work) throws Exception {
    run(work, List.of(new Row("The site as a CAR", "tcp/0", "site?format=car")));
  }

  private static void run(Path work, List<Row> rows) throws Exception {
    Path folder = Dataset.generate(work.resolve("content")).folder();
    Kubo provider = Kubo.asShipped(work.resolve("provider"));
    String root = "/ipfs/" + Dataset.encode(provider, folder) + "/";
    Bench.heading("Cold, by Bitswap", "Gangway, s", "Kubo, s", "Times as fast");
    for (Row row : rows) {
      try (Daemon origin = provider.listeningOn("/ip4/127.0.0.1/" + row.listen()).serveOnline();
          WebSocketProxy proxy =
              new WebSocketProxy(
                  work.resolve(row.name().replace(' ', '-').replace(",", "")),
                  provider.address())) {
        String address =
            row.secure()
                ? "/ip4/127.0.0.1/tcp/"
                    + proxy.port()
                    + "/tls/sni/localhost/ws/p2p/"
                    + provider.id()
                : provider.address();
        byte[] expected = origin.client().get(root + row.path()).expect(200).body();
        Figures ours = new Figures();
        Figures theirs = new Figures();
        for (int run = 0; run < RUNS; run++) {
          try (Daemon gateway =
              Gangway.start(
                  new Gangway(work.resolve("cold/gangway"))
                      .command(
                          "serve",
                          "--listen",
                          "127.0.0.1:0",
                          "--dns",
                          "127.0.0.1:9",
                          "--peer",
                          address)
                      .env("JAVA_OPTS", proxy.javaOptions()))) {
            Await.until(
                "it is connected",
                () -> gateway.admin().get("/api/peers").text().contains("connected"));
            ours.add(seconds(gateway.url() + root + row.path(), work, expected));
          }
          Kubo kubo = Kubo.asShipped(work.resolve("cold/kubo"));
          try (Daemon gateway =
              Kubo.start(kubo.command("daemon").env("SSL_CERT_FILE", proxy.certificate()))) {
            kubo.run("swarm", "connect", address).ok();
            theirs.add(seconds(gateway.url() + root + row.path(), work, expected));
          }
          Command.shell("rm -r \"$1\"", work.resolve("cold")).run().ok();
        }
        Bench.row(row.name(), ours, theirs, theirs.median() / ours.median());
      }
    }
  }

  private static double seconds(String url, Path work, byte[] expected) throws Exception {
    Path copy = work.resolve("cold/copy");
    double seconds =
        Bench.secondsOf(
            () ->
                new Command(List.of("curl", "-sSf", "--max-time", 600, "-o", copy, url))
                    .run()
                    .ok());
    assertThat(Arrays.mismatch(Files.readAllBytes(copy), expected)).isEqualTo(-1);
    return seconds;
  }
}
