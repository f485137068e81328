package dev.gangway.cli;

import dev.gangway.app.SiteParts;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.sites.Site;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "versions",
    header = "List what a name has pointed to, newest first.",
    description =
        "Each line has the CID, the version's number, the time of its deploy, and the token that"
            + " made it.")
final class VersionsCommand implements Subcommand {
  @Mixin private SiteOptions site = new SiteOptions();

  @Option(names = "--json", description = "Print them as one array.")
  private boolean json;

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    Optional<SiteClient> remote = site.remote(settings, terminal);
    Site found = (remote.isPresent() ? remote.get().versions() : local(settings)).site();
    if (json) {
      terminal
          .out()
          .println(
              Utf8.decode(Json.line(found.versions().stream().map(Site.Version::fields).toList()))
                  .strip());
    } else if (found.versions().isEmpty()) {
      terminal.message("Nothing has been published under the key " + found.key() + ".");
    } else {
      for (Site.Version version : found.versions()) {
        terminal.result(
            "%s  %4s  %s  %-7s  %s"
                .formatted(
                    version.cid().orElse(version.value()),
                    version.number(),
                    version.time(),
                    version.live()
                        ? "live"
                        : version.stored() || version.cid().isEmpty() ? "" : "removed",
                    version.token().orElse(""))
                .strip());
      }
    }
    return 0;
  }

  private SiteReport local(Settings settings) throws IOException {
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Sites sites = SiteParts.ofCommand(settings, store, false);
      SiteReport report = sites.report(sites.labelOf(site.keyOrSelf()));
      return json ? SitePrinter.completed(report, settings) : report;
    }
  }
}
