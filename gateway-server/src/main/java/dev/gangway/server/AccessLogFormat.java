package dev.gangway.server;

/** How the access log is written. */
public enum AccessLogFormat {
  /** The Common Log Format, which has no host. */
  COMMON,
  /** Apache's vhost_combined: the host, the common fields, the referrer and the user agent. */
  VHOST_COMBINED,
  JSON
}
