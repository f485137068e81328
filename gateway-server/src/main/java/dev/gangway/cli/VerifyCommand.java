package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(
    name = "verify",
    header = "Check every stored block against its hash.",
    description = "Names each damaged block and the imports to store again, and then exits with 1.")
final class VerifyCommand implements Subcommand {

  private boolean sound = true;

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    // Opening a missing store would create an empty one and report it intact, when in fact its disk
    // may not be mounted.
    if (!BlockStore.exists(settings.get(Schema.DATA))) {
      throw new IOException("there is no store in " + settings.get(Schema.DATA));
    }
    long blocks;
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA));
        ProgressDisplay bar = terminal.bar("verify")) {
      blocks =
          store.verify(
              bar,
              fault -> {
                sound = false;
                terminal.result(fault);
              });
    }
    terminal.result(
        "Checked "
            + Terminal.count(blocks, "block")
            + (sound ? ": all intact" : ": the store is damaged"));
    return sound ? 0 : 1;
  }
}
