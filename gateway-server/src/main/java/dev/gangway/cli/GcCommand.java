package dev.gangway.cli;

import dev.gangway.internal.wire.Bytes;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "gc",
    header = "Free the space of removed content.",
    description = "It is safe to run beside the server.")
final class GcCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  GcCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    BlockStore.Collected collected;
    try (BlockStore store = data.openStore();
        Bar bar = terminal.bar("gc")) {
      collected = store.collectGarbage(bar);
    }
    terminal.result("Freed " + Bytes.readableSize(collected.bytesFreed()));
    collected
        .damagedPacks()
        .forEach(
            pack -> terminal.error(pack + " is damaged, and was kept; run \"gangway verify\""));
    return collected.damagedPacks().isEmpty() ? 0 : 1;
  }
}
