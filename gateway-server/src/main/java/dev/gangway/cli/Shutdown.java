package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import java.io.Closeable;
import java.io.IOException;

/** Closes a command's resources when the process gets SIGTERM or Ctrl-C. */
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
