package dev.gangway.servlet.internal.site;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The paths that a site may answer, with its files or with its {@code _redirects}. In doubt a path
 * counts as answered, so that a check names no rule that works.
 */
public final class SitePaths {
  private final SiteFiles files;

  /** The first segment of each rule's path, or an empty list for a rule that takes any. */
  private final Set<List<String>> redirected;

  public SitePaths(SiteFiles files, StaticRedirects redirects) {
    this.files = files;
    this.redirected =
        redirects.rules().stream()
            .map(StaticRule::from)
            .filter(from -> !from.isLiteral() || !from.head().isEmpty())
            .map(from -> firstOf(from.fixedStart()))
            .collect(Collectors.toSet());
  }

  /** Whether the site surely answers neither this path nor any below it. */
  boolean lacks(List<String> path) throws IOException {
    return !redirected.contains(List.<String>of())
        && !redirected.contains(firstOf(path))
        && files.lacks(path);
  }

  private static List<String> firstOf(List<String> path) {
    return path.stream().limit(1).toList();
  }
}
