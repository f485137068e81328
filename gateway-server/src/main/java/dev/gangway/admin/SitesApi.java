package dev.gangway.admin;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.publish.Deploys;
import dev.gangway.sites.Site;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import java.io.IOException;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The calls about the sites that are published here. Each returns what is sent as JSON. */
public record SitesApi(Sites sites, Deploys deploys) {
  private static final Logger LOG = LoggerFactory.getLogger(SitesApi.class);

  /** With a {@code key}, it gives that site alone, with all its versions. */
  Object list(ApiArguments arguments) throws IOException {
    Optional<String> key = arguments.find("key");
    if (key.isPresent()) {
      return sites.report(sites.labelOf(key.get())).fields();
    }
    Sites.Listing listing = sites.list(arguments.limit());
    return Json.fields(
        "sites",
        listing.sites().stream().map(Site::fields).toList(),
        "warnings",
        listing.warnings());
  }

  Object rollBack(ApiArguments arguments) throws IOException {
    String label = sites.labelOf(arguments.get("key"));
    SiteReport report = sites.rollBack(deploys, label, arguments.find("version"));
    LOG.info(
        "the key {} has been rolled back to {} through the admin address",
        Utf8.printable(label),
        Utf8.printable(report.site().live().map(Site.Version::value).orElse("")));
    return report.fields();
  }
}
