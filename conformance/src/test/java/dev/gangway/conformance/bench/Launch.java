package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.time.Duration;

/** Times the way from launching a gateway to its first response. */
final class Launch {
  private Launch() {}

  /**
   * Waits until a new server has finished its warm-up, and is idle. Returns how many seconds that
   * took.
   */
  static double awaitWarmUp(Daemon server) throws Exception {
    Usage usage = new Usage(server.process());
    return Bench.secondsOf(
            () -> {
              Await.until(
                  "the server is idle",
                  () -> {
                    Duration before = usage.cpu();
                    Thread.sleep(1000);
                    return usage.cpu().minus(before).toMillis() < 100;
                  });
              return true;
            })
        - 1;
  }

  static Figures millis(Gangway gangway, String target, Object... flags) throws Exception {
    Figures times = new Figures();
    for (int run = 0; run < 5; run++) {
      long began = System.nanoTime();
      try (Daemon server = gangway.launch(flags)) {
        server.client().get(target).expect(200);
        times.add((System.nanoTime() - began) / 1e6);
        server.stop();
      }
    }
    return times;
  }
}
