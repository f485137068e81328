package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.SocketServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;

/** How fast a static site's page is served, and what a deploy of one changed file sends. */
final class SitesBench {
  private static final int FILES = 10_000;
  private static final int FILE_SIZE = 105 << 10;
  private static final int RUNS = 5;

  private SitesBench() {}

  static void run(Path work) throws Exception {
    Path site = Files.createDirectory(work.resolve("site"));
    for (int i = 0; i < FILES; i++) {
      Files.write(
          Files.createDirectories(site.resolve("images/" + i % 20)).resolve(i + ".jpg"),
          Dags.random(i, FILE_SIZE));
    }
    Files.writeString(site.resolve("about.html"), "<p>text".repeat(600));
    Files.writeString(site.resolve("_redirects"), "/* /about.html 200");
    Gangway host = new Gangway(work.resolve("host"));
    String secret = host.run("token", "create", "ci", "--scope", "publish:self").ok();
    AtomicLong sent = new AtomicLong();
    try (Daemon server = host.launch("--static-sites", "--rpc", "127.0.0.1:0", "--no-warm-up");
        SocketServer relay =
            new SocketServer(
                client ->
                    SocketServer.join(
                        client, server.rpc().port(), count -> sent.addAndGet(count) > 0))) {
      Command deploy =
          new Gangway(work.resolve("ci"))
              .command("publish", site, "--to", "http://127.0.0.1:" + relay.port())
              .env("GANGWAY_TOKEN", secret);
      Bench.heading("Deploying 1 GiB in " + FILES + " files", "Seconds", "KiB sent");
      Bench.row("At first", Bench.secondsOf(() -> deploy.run().ok()), sent.getAndSet(0) >> 10);
      Files.write(site.resolve("images/0/0.jpg"), Dags.random(-1, FILE_SIZE));
      Bench.row(
          "With one file changed", Bench.secondsOf(() -> deploy.run().ok()), sent.get() >> 10);

      String name = host.run("key", "list").ok().split(" ", 2)[0];
      Figures byPath = new Figures();
      Figures asSite = new Figures();
      for (int run = 0; run < RUNS + 2; run++) {
        double path = Wrk.rate(server.url() + "/ipns/" + name + "/about.html", 3, "127.0.0.1");
        double clean = Wrk.rate(server.url() + "/about", 3, name + ".ipns.localhost");
        if (run >= 2) {
          byPath.add(path);
          asSite.add(clean);
        }
      }
      Bench.heading("A page of 4 KiB", "Requests a second");
      Bench.row("Under /ipns", byPath);
      Bench.row("As a static site's clean URL", asSite);
    }
  }
}
