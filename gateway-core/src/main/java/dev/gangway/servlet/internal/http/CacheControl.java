package dev.gangway.servlet.internal.http;

import jakarta.servlet.http.HttpServletRequest;

/** The request header of that name. */
public final class CacheControl {
  public static final String NAME = "Cache-Control";

  private CacheControl() {}

  public static boolean isOnlyIfCached(HttpServletRequest request) {
    return isOnlyIfCached(Exchange.header(request, NAME));
  }

  public static boolean isOnlyIfCached(String value) {
    return !value.isEmpty()
        && HeaderLists.split(value, ',').stream().anyMatch("only-if-cached"::equalsIgnoreCase);
  }
}
