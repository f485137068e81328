package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.server.GatewayServer;
import dev.gangway.server.Wiring;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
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
    Path data = settings.get(Schema.DATA);
    try (BlockStore store = BlockStore.open(data);
        GatewayServer server =
            GatewayServer.start(
                settings.get(Schema.LISTEN),
                Wiring.backend(settings, store),
                Wiring.gateway(settings),
                store)) {
      terminal.message(
          "Gangway is serving "
              + data
              + " at "
              + server.url()
              + (settings.get(Schema.OFFLINE) ? " (offline)" : ""));
      server.join();
    }
    return 0;
  }
}
