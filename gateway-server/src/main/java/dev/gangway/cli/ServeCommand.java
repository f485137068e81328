package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.node.Closer;
import dev.gangway.node.Node;
import dev.gangway.server.GatewayServer;
import dev.gangway.server.Wiring;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;

@Command(
    name = "serve",
    header = "Run the gateway.",
    description = "The other commands work beside it, and it sees their results at once.")
final class ServeCommand implements Subcommand {
  @Override
  public List<Setting<?>> flags() {
    return Schema.SERVE;
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, InterruptedException {
    try (Closer resources = new Closer()) {
      CountDownLatch stopped = new CountDownLatch(1);
      resources.add(stopped::countDown);
      Shutdown.closeOnSignal(resources, terminal);
      String url = start(settings, resources);
      terminal.message(
          "Gangway is serving "
              + settings.get(Schema.DATA)
              + " at "
              + url
              + (settings.get(Schema.OFFLINE) ? " (offline)" : ""));
      stopped.await();
    }
    return 0;
  }

  /** Starts a gateway that runs until {@code resources} is closed, and returns its URL. */
  static String start(Settings settings, Closer resources) throws IOException {
    BlockStore store = resources.add(BlockStore.open(settings.get(Schema.DATA)));
    Node node = Node.serving(settings, store, resources);
    return resources
        .add(
            GatewayServer.start(
                settings.get(Schema.LISTEN), node.backend(), Wiring.gateway(settings), store))
        .url();
  }
}
