package dev.gangway.internal.render;

import dev.gangway.path.ContentPath;

/**
 * How content paths appear as URLs to the client.
 *
 * @param contextPath where the servlet is mounted: empty, or a path with no final slash
 */
public record Site(String contextPath) {
  /** Returns the URL of a path, relative to the host. It never starts with two slashes. */
  public String url(ContentPath path) {
    return contextPath + path.toUrlPath();
  }
}
