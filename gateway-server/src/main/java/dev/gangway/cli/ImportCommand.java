package dev.gangway.cli;

import dev.gangway.internal.wire.Bytes;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    header = "Store the blocks of CAR files, and print their roots.",
    description =
        "Every block is verified. Each file is stored whole or not at all, and a bad one does not"
            + " stop the others.")
final class ImportCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  @Parameters(
      arity = "1..*",
      paramLabel = "FILE",
      description = "A CARv1 or CARv2 file, or - for standard input.")
  private List<Path> files;

  ImportCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    int status = 0;
    try (BlockStore store = data.openStore()) {
      for (Path file : files) {
        String shown = isStandardInput(file) ? "standard input" : file.toString();
        try {
          report(shown, importCar(store, file));
        } catch (IOException e) {
          terminal.error(Causes.describe(shown, e));
          status = 1;
        }
      }
    }
    return status;
  }

  private BlockStore.CarImport importCar(BlockStore store, Path file) throws IOException {
    if (isStandardInput(file)) {
      try (Bar bar = terminal.bar("import")) {
        return store.importCar("standard input", bar.watch(terminal.in(), Bar.UNKNOWN_TOTAL));
      }
    }
    if (Files.isDirectory(file)) {
      throw new IOException("it is a folder; store one with \"gangway add\"");
    }
    String name = String.valueOf(file.getFileName());
    try (InputStream in = Files.newInputStream(file);
        Bar bar = terminal.bar(name)) {
      return store.importCar(
          name, bar.watch(in, Files.isRegularFile(file) ? Files.size(file) : Bar.UNKNOWN_TOTAL));
    }
  }

  private void report(String shown, BlockStore.CarImport result) {
    Import stored = result.stored();
    terminal.message(
        shown
            + ": stored "
            + Terminal.count(stored.blocks(), "block")
            + ", "
            + Bytes.readableSize(stored.bytes()));
    stored.roots().forEach(root -> terminal.result(root.toString()));
    if (stored.roots().isEmpty()) {
      terminal.warning(shown + " names no root; its blocks are kept as import " + stored.id());
    }
    result
        .firstMissing()
        .ifPresent(
            cid ->
                terminal.warning(
                    shown
                        + " is a partial DAG: the store is missing "
                        + Terminal.count(result.missing(), "block")
                        + " that it links to, such as "
                        + cid));
  }

  private static boolean isStandardInput(Path file) {
    return file.toString().equals("-");
  }
}
