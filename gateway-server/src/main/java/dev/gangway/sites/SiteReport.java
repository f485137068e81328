package dev.gangway.sites;

import dev.gangway.internal.text.Json;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A site as a deploy or a rollback has left it.
 *
 * @param warnings what will not work as it was meant
 * @param dropped how many old versions have been let go
 */
public record SiteReport(Site site, List<String> warnings, long dropped) {

  /** Reads what {@link #fields} gives, or throws {@link IllegalArgumentException}. */
  public static SiteReport of(Json fields) {
    return new SiteReport(
        Site.of(fields.object("site")),
        fields.list("warnings", String.class),
        (long) fields.number("dropped"));
  }

  public SiteReport withWarnings(List<String> others) {
    return new SiteReport(site, others, dropped);
  }

  public SiteReport plus(List<String> more) {
    return withWarnings(Stream.concat(warnings.stream(), more.stream()).toList());
  }

  public Map<String, Object> fields() {
    return Json.fields("site", site.fields(), "warnings", warnings, "dropped", dropped);
  }
}
