package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.DataDirectory;
import dev.gangway.app.Download;
import dev.gangway.backend.Backend;
import dev.gangway.cid.Cid;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.path.ImmutablePath;
import dev.gangway.publish.DagBlocks;
import dev.gangway.publish.Pin;
import dev.gangway.publish.Publications;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "pin",
    header = "Fetch a whole DAG, keep it, and have the server announce it.",
    description =
        "It prints the root. If it is interrupted, the same command goes on where it stopped.")
final class PinCommand implements Subcommand {
  @Parameters(
      paramLabel = "PATH",
      description =
          "A CID, a path, a URI, or any gateway's URL. Of a name, what it points to now is pinned.")
  private String path;

  private long done;

  @Override
  public List<Setting<?>> flags() {
    return Stream.concat(
            Schema.FETCH.stream(), Stream.of(SharedSchema.STORE, SharedSchema.ENDPOINT))
        .toList();
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    SettingConflicts.check(settings);
    ContentArgument asked = ContentArgument.parse(path);
    Path work =
        DataDirectory.of(settings)
            .path(DataDirectory.Entry.PINNING)
            .resolve(
                DigestUtils.sha256Hex(asked.address().path().withTrailingSlash(false).toString())
                    .substring(0, 16));
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Holder pin = pin(asked, work, upload.publicationsOf(store), settings, terminal);
      DownloadFolder.delete(work);

      terminal.message(
          "Pinned "
              + Terminal.count(pin.blocks(), "block")
              + ", "
              + Bytes.readableSize(pin.bytes()));
      terminal.result(pin.roots().get(0).toString());
    }
    return 0;
  }

  /**
   * Fetches the whole DAG into {@code work}, and only then stores it, so that the store is not
   * locked during a wait for the network.
   */
  private Holder pin(
      ContentArgument asked,
      Path work,
      Publications publications,
      Settings settings,
      Terminal terminal)
      throws IOException {
    boolean resumed = Files.exists(work);
    try (Closer resources = new Closer();
        ProgressDisplay bar = terminal.bar("pin");
        RequestBudget unused = RequestBudget.attach()) {
      Shutdown.closeOnSignal(resources, terminal);
      Backend backend =
          Download.open(settings, work, true, resources)
              .orElseThrow(() -> new IOException("another command is pinning " + path));
      ImmutablePath content = asked.decide(backend).resolve(backend);
      Cid root =
          DagBlocks.walk(
              backend,
              content,
              true,
              block -> {
                done += block.size();
                bar.update(done, ProgressDisplay.UNKNOWN_TOTAL);
              });
      return publications.pin(
          new Pin(root, true, asked.address().path().toString()),
          sink -> DagBlocks.walk(backend, content, true, sink));
    } catch (GatewayException e) {
      boolean kept = resumed || done > 0;
      if (!kept) {
        DownloadFolder.delete(work);
      }
      throw new IOException(
          e.getMessage()
              + (kept ? "; what has arrived is kept in " + work + " for the next try" : ""),
          e);
    }
  }
}
