package dev.gangway.cli;

import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "verify",
    header = "Check every stored block against its hash.",
    description = "Names each damaged block and the imports to store again, and then exits with 1.")
final class VerifyCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  private boolean sound = true;

  VerifyCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    // Opening would make an empty store and find it sound, when a disk may just not be mounted.
    if (!Files.exists(data.directory())) {
      throw new NoSuchFileException(data.directory().toString());
    }
    long blocks;
    try (BlockStore store = data.openStore();
        Bar bar = terminal.bar("verify")) {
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
