package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;

/** Times the way from launching a gateway to its first response. */
final class Launch {
  private Launch() {}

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
