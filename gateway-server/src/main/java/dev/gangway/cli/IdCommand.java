package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.disk.Durable;
import dev.gangway.node.P2pWiring;
import dev.gangway.p2p.identity.Identity;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(
    name = "id",
    header = "Print this gateway's libp2p peer ID.",
    description = "The key is made on first use, and kept in the data directory.")
final class IdCommand implements Subcommand {
  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    Durable.createDirectories(settings.get(Schema.DATA));
    terminal.result(Identity.loadOrCreate(P2pWiring.identityFile(settings)).id().toString());
    return 0;
  }
}
