package dev.gangway.cli;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.server.GatewayServer;
import org.slf4j.LoggerFactory;

/** Loads on a second core what the server will need, while the first reads the command line. */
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
      // Its real use will fail too, and say why.
    }
  }
}
