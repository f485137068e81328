package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "list",
    header = "Show what is stored.",
    description =
        "Prints one line for each root, oldest first: the root, the number of its import, the"
            + " import's blocks and size, when it was stored, and its name. Then one for each IPNS"
            + " record.")
final class ListCommand implements Subcommand {
  private static final String LINE = "%-59s  %6s  %9s  %10s  %-20s  %s";

  @Option(
      names = {"-l", "--long"},
      description =
          "Also show what each name holds and has pointed to, why each root is kept, and what"
              + " removing it would free.")
  private boolean inFull;

  @Option(names = "--json", description = "Print all of --long as one array.")
  private boolean json;

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      if (json) {
        new HolderListing(store, terminal).printJson();
      } else if (inFull) {
        new HolderListing(store, terminal).printTable();
      } else {
        print(store, terminal);
      }
    }
    return 0;
  }

  private static void print(BlockStore store, Terminal terminal) throws IOException {
    List<Import> imports = store.imports();
    List<IpnsName.Key> names = store.records().names();
    if (!imports.isEmpty()) {
      terminal.message(LINE.formatted("ROOT", "IMPORT", "BLOCKS", "SIZE", "STORED", "NAME"));
    } else if (names.isEmpty()) {
      terminal.message("Nothing is stored in " + store.directory());
    }
    for (Import stored : imports) {
      for (Object root : stored.roots().isEmpty() ? List.of("-") : stored.roots()) {
        terminal.result(
            LINE.formatted(
                root,
                stored.id(),
                stored.blocks(),
                Bytes.readableSize(stored.bytes()),
                stored.time(),
                (stored.name()
                        + (stored.role() == Import.Role.ADDED
                            ? ""
                            : " (" + stored.role().label() + ")"))
                    .strip()));
      }
    }
    for (IpnsName.Key name : names) {
      terminal.result(HolderListing.lineOf(name, store.records().findIntact(name)));
    }
  }
}
