package dev.gangway.cli;

import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "add",
    header = "Store a file or folder as UnixFS, and print its root CID.",
    description = "The CID is the one that Kubo gives under the same IPIP-499 profile.")
final class AddCommand implements Subcommand {

  @Parameters(paramLabel = "PATH", description = "A file or folder, or - for standard input.")
  private Path path;

  @Mixin private FileSelection selection = new FileSelection();

  @Override
  public List<Setting<?>> flags() {
    return List.of(Schema.PROFILE, Schema.HIDDEN, SharedSchema.STORE, SharedSchema.ENDPOINT);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    selection.check();
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Holder stored =
          new LocalContent(store, path, selection, settings, terminal)
              .store(upload.publicationsOf(store)::add);
      terminal.result(stored.roots().get(0).toString());
    }
    return 0;
  }
}
