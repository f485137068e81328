package dev.gangway.servlet;

import jakarta.servlet.http.HttpServletRequest;

/** A request's line and headers, in whatever form a server has them. */
public interface RequestHead {
  String method();

  /** Returns the path as it came, not decoded. */
  String path();

  /** Returns the query as it came, or the empty string. */
  String query();

  /** Returns all the lines of a header joined by commas, or the empty string. */
  String header(String name);

  /** As {@link HttpServletRequest#getServerName}. */
  String serverName();

  int serverPort();

  /** As {@link HttpServletRequest#getRemoteAddr}. */
  String remoteAddress();

  /** As {@link HttpServletRequest#isSecure}. It matters only to a gateway with static sites. */
  default boolean isSecure() {
    return false;
  }
}
