package dev.gangway.servlet.internal.replay;

/**
 * All of a request that chooses its content and its format. Conditions, ranges and the origin are
 * applied anew each time.
 *
 * @param forwardedHost empty unless a trusted proxy sent it
 * @param codings empty unless the reply may be compressed
 */
public record ReplyKey(
    String host, String forwardedHost, String path, String query, String accept, String codings) {
  int weight() {
    return 220
        + host.length()
        + forwardedHost.length()
        + path.length()
        + query.length()
        + accept.length()
        + codings.length();
  }
}
