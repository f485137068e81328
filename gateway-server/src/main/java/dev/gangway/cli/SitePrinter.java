package dev.gangway.cli;

import dev.gangway.config.Settings;
import dev.gangway.sites.Site;
import dev.gangway.sites.SiteReport;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Tells the user what a deploy or a rollback has done. */
record SitePrinter(Terminal terminal) {
  void print(SiteReport report) {
    Site site = report.site();
    site.live().ifPresent(version -> terminal.message("Content   " + version.value()));
    terminal.message("URL       " + site.url());
    if (site.domains().isEmpty()) {
      terminal.message("DNSLink   _dnslink.YOUR-DOMAIN  TXT  \"dnslink=" + site.name() + "\"");
    }
    if (report.dropped() > 0) {
      terminal.message(
          "Let go of "
              + Terminal.count(report.dropped(), "old version")
              + ". On the server, \"gangway gc\" frees the space.");
    }
    report.warnings().forEach(terminal::warning);
  }

  /**
   * Returns a local report with the URL and the domains that the running server knows, if that can
   * be asked.
   */
  static SiteReport completed(SiteReport local, Settings settings) {
    try {
      Optional<AdminClient> server = AdminClient.ofDataDirectory(settings);
      if (server.isEmpty()) {
        return local;
      }
      SiteReport known =
          SiteReport.of(server.get().call("GET", "/api/sites", "key", local.site().key()));
      return new SiteReport(known.site(), local.warnings(), local.dropped()).plus(known.warnings());
    } catch (IOException e) {
      return local.plus(
          List.of(
              "the running server could not be asked for the site's domains: " + e.getMessage()));
    }
  }
}
