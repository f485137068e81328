package dev.gangway.cli;

import java.io.Closeable;
import java.io.IOException;

/** Ends in good order on SIGTERM and Ctrl-C. */
final class Shutdown {
  private Shutdown() {}

  static void closeOnSignal(Closeable resources, Terminal terminal) {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  try {
                    resources.close();
                  } catch (IOException e) {
                    terminal.error(ErrorMessages.describe(e));
                  }
                },
                "gangway-shutdown"));
  }
}
