package dev.gangway.servlet.internal.route;

import dev.gangway.path.ContentPath;

/** Where a request goes. */
public sealed interface Route {
  record Content(SiteUrls site, ContentPath path, boolean trustlessOnly) implements Route {}

  record Redirect(int status, String location) implements Route {}

  /** It is not for the gateway. */
  record Elsewhere() implements Route {}
}
