package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.publish.Keys;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(
    name = "id",
    header = "Print this gateway's libp2p peer ID.",
    description = "The key is made on first use, and kept in the data directory.")
final class IdCommand implements Subcommand {
  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    BlockStore.open(settings.get(Schema.DATA))
        .close(); // Opening the store fails if we may not write in the directory.
    terminal.result(new Identity(new Keys(settings.get(Schema.DATA)).self()).id().toString());
    return 0;
  }
}
