package dev.gangway.cli;

import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Option;

/** The flag that every command takes. */
final class DataOption {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The store's directory. Default: ${DEFAULT-VALUE}")
  private Path directory;

  Path directory() {
    return directory;
  }

  BlockStore openStore() throws IOException {
    return BlockStore.open(directory);
  }
}
