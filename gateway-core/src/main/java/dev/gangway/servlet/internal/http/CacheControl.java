package dev.gangway.servlet.internal.http;

import jakarta.servlet.http.HttpServletRequest;

/** Reads a request's {@code Cache-Control}, of which only {@code only-if-cached} matters. */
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
