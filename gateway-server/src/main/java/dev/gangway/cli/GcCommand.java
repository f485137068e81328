package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "gc",
    header = "Free the space of removed content.",
    description = "It is safe to run beside the server.")
final class GcCommand implements Subcommand {

  @Option(
      names = "--quick",
      description =
          "Leave a pack as it is if less than a fifth of it is waste. Some removed bytes then stay"
              + " on the disk.")
  private boolean quick;

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    BlockStore.Collected collected;
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA));
        ProgressDisplay bar = terminal.bar("gc")) {
      collected = quick ? store.collectQuickly(bar) : store.collectGarbage(bar);
    }
    terminal.result("Freed " + Bytes.readableSize(collected.bytesFreed()));
    if (quick) {
      terminal.message("Without --quick, gc also rewrites the packs that have little waste.");
    }
    collected
        .damagedPacks()
        .forEach(
            pack -> terminal.error(pack + " is damaged, and was kept; run \"gangway verify\""));
    return collected.damagedPacks().isEmpty() ? 0 : 1;
  }
}
