package dev.gangway.cli;

import dev.gangway.internal.wire.Bytes;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "list",
    header = "Show what is stored.",
    description =
        "Prints one line for each root, oldest first. The columns are the root, the number of its"
            + " import, the import's blocks and size, when it was stored, and its name.")
final class ListCommand implements Callable<Integer> {
  private static final String LINE = "%-59s  %6s  %9s  %10s  %-20s  %s";

  private final Terminal terminal;

  @Mixin private DataOption data;

  ListCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    try (BlockStore store = data.openStore()) {
      List<Import> imports = store.imports();
      terminal.message(
          imports.isEmpty()
              ? "Nothing is stored in " + data.directory()
              : LINE.formatted("ROOT", "IMPORT", "BLOCKS", "SIZE", "STORED", "NAME"));
      for (Import stored : imports) {
        for (Object root : stored.roots().isEmpty() ? List.of("-") : stored.roots()) {
          terminal.result(
              LINE.formatted(
                  root,
                  stored.id(),
                  stored.blocks(),
                  Bytes.readableSize(stored.bytes()),
                  stored.time(),
                  stored.name()));
        }
      }
    }
    return 0;
  }
}
