package dev.gangway.conformance.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.nio.file.Path;
import java.util.concurrent.Executors;

/** How others fare beside 10,000 clients that ask for a large file and stop reading. */
final class SlowClientsBench {
  private static final int CLIENTS = 10_000;

  private SlowClientsBench() {}

  static void run(Path work) throws Exception {
    Path folder = Dataset.generate(work.resolve("content")).folder();
    Gangway gangway = new Gangway(work.resolve("gangway"));
    String root = gangway.command("add", folder).run().ok();
    Bench.heading(
        "Stalled to the end",
        "Another client's page, ms",
        "Peak memory, MiB",
        "Peak threads",
        "Threads at the end");
    try (Daemon ours =
        gangway.launch(
            "--max-requests",
            2 * CLIENTS,
            "--max-connections",
            2 * CLIENTS,
            "--idle-timeout",
            "5m")) {
      measure(folder, Contender.gateway("Gangway", ours, root), ours.admin());
    }
  }

  private static void measure(Path folder, Contender server, Client admin) throws Exception {
    Workload.Call.of(folder, Dataset.page(0), 0, -1).verify(server);
    long threads = 0;
    try (Closer stalled = new Closer()) {
      for (int i = 0; i < CLIENTS; i++) {
        Socket socket = stalled.add(new Socket());
        socket.setReceiveBufferSize(4 << 10);
        socket.setOption(StandardSocketOptions.SO_LINGER, 0);
        socket.connect(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), server.client().port()));
        threads = Math.max(threads, i % 100 == 0 ? server.usage().threads() : 0);
        socket
            .getOutputStream()
            .write(
                ("GET " + server.urlOf("large.bin") + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
                    .getBytes(UTF_8));
      }
      Await.until(
          "all are being served",
          () -> admin.get("/api/status").json().number("inFlight") >= CLIENTS);
      Figures millis = new Figures();
      double peak = 0;
      for (int i = 1; i <= 100; i++, Thread.sleep(50)) {
        Workload.Call call = Workload.Call.of(folder, Dataset.page(i), 0, -1);
        millis.add(1e3 * Bench.secondsOf(Executors.callable(() -> call.verify(server))));
        peak = Math.max(peak, server.usage().anonymousMib());
        threads = Math.max(threads, server.usage().threads());
      }
      Bench.row(
          admin.get("/api/status").json().number("inFlight"),
          millis,
          peak,
          threads,
          server.usage().threads());
    }
  }
}
