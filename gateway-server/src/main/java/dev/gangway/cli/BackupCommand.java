package dev.gangway.cli;

import dev.gangway.app.Backup;
import dev.gangway.app.DataDirectory;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    header = "Copy the data directory, also while a server is using it.",
    description =
        "DIR is then itself a data directory: to restore, serve from it. A second run copies only"
            + " what is new, and deletes what has been removed. The copy has your private keys.")
final class BackupCommand implements Subcommand {
  @Parameters(
      paramLabel = "DIR",
      description = "A new or empty directory, or an earlier backup of this store.")
  private Path target;

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    Backup.Result result;
    try (ProgressDisplay bar = terminal.bar("backup")) {
      result = Backup.run(DataDirectory.of(settings), target, bar);
    }
    terminal.result(
        "Copied "
            + Terminal.count(result.filesCopied(), "file")
            + ", "
            + Bytes.readableSize(result.bytesCopied())
            + ", and deleted "
            + result.filesDeleted()
            + "; the backup in "
            + target
            + " has "
            + Terminal.count(result.files(), "file"));
    return 0;
  }
}
