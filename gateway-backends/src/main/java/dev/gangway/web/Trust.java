package dev.gangway.web;

/** Who told us of a URL, which decides where it may lead. */
public enum Trust {
  /** The operator. It may be anywhere, but a redirect to another host is a stranger's. */
  NAMED,
  /** A router on a private address, whose providers are likely to be private too. */
  NEIGHBOUR,
  /** Anyone else. It must be on the public internet. */
  STRANGER
}
