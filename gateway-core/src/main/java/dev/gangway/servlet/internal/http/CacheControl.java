package dev.gangway.servlet.internal.http;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;

/** The request header of that name. */
public final class CacheControl {
  public static final String NAME = "Cache-Control";

  private CacheControl() {}

  public static boolean isOnlyIfCached(HttpServletRequest request) {
    return request.getHeader(NAME) != null
        && Collections.list(request.getHeaders(NAME)).stream()
            .anyMatch(CacheControl::isOnlyIfCached);
  }

  public static boolean isOnlyIfCached(String value) {
    return !value.isEmpty()
        && HeaderLists.split(value, ',').stream().anyMatch("only-if-cached"::equalsIgnoreCase);
  }
}
