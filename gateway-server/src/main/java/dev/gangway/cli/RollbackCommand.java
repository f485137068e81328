package dev.gangway.cli;

import dev.gangway.app.SiteParts;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "rollback",
    header = "Point a name at one of its earlier versions.",
    description = "It prints the CID that is now live. \"gangway versions\" lists the versions.")
final class RollbackCommand implements Subcommand {
  @Parameters(
      arity = "0..1",
      paramLabel = "VERSION",
      description =
          "A version's CID or number. Default: the one that the last deploy replaced, and then each"
              + " older one.")
  private @Nullable String version;

  @Mixin private SiteOptions site = new SiteOptions();

  @Override
  public List<Setting<?>> flags() {
    return List.of(SharedSchema.STORE, SharedSchema.ENDPOINT);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    Optional<SiteClient> remote = site.remote(settings, terminal);
    SiteReport report =
        remote.isPresent()
            ? remote.get().rollBack(Optional.ofNullable(version))
            : local(settings, terminal);
    new SitePrinter(terminal).print(report);
    report.site().live().ifPresent(live -> terminal.result(live.cid().orElse(live.value())));
    return 0;
  }

  private SiteReport local(Settings settings, Terminal terminal) throws IOException {
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Sites sites = SiteParts.ofCommand(settings, store, false);
      String label = sites.labelOf(site.keyOrSelf());
      return SitePrinter.completed(
          sites.rollBack(
              upload.publicationsOf(store).deploys(), label, Optional.ofNullable(version)),
          settings);
    }
  }
}
