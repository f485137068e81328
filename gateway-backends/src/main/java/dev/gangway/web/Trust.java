package dev.gangway.web;

/** Who told us of a URL, which decides where it may lead. */
public enum Trust {
  /**
   * The operator. The URL may lead anywhere, but a redirect to another host is treated as a
   * stranger's URL.
   */
  NAMED,
  /** A router on a private address, whose providers are likely to be private too. */
  NEIGHBOUR,
  /**
   * Anyone else. The URL must lead to the public internet, unless the settings allow private
   * addresses.
   */
  STRANGER
}
