package dev.gangway.cli;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.server.GatewayServer;
import org.slf4j.LoggerFactory;

/**
 * Loads the logger, SQLite and Jetty on a second thread, while the main thread parses the command
 * line.
 */
final class Preload {
  private Preload() {}

  static void start() {
    DaemonThreads.named("gangway-preload").newThread(Preload::load).start();
  }

  private static void load() {
    try {
      var unused = LoggerFactory.getILoggerFactory();
      org.sqlite.SQLiteJDBCLoader.initialize();
      GatewayServer.preload();
    } catch (Exception e) {
      // The same failure recurs when the server uses the library, and is reported then.
    }
  }
}
