package dev.gangway.servlet.internal.replay;

/**
 * The parts of a request that determine its content and its format. Conditions, ranges and {@code
 * Origin} are left out, since each replay applies them anew.
 *
 * @param forwardedHost empty unless a trusted proxy sent it
 * @param scheme what tells HTTP from HTTPS. It is empty unless there are static sites, whose rules
 *     may depend on that
 * @param codings empty unless the reply may be compressed
 * @param withToken whether the request has brought a token that the gate knows
 */
public record ReplyKey(
    String host,
    String forwardedHost,
    String scheme,
    String path,
    String query,
    String accept,
    String codings,
    boolean withToken) {
  int weight() {
    return 220
        + host.length()
        + forwardedHost.length()
        + scheme.length()
        + path.length()
        + query.length()
        + accept.length()
        + codings.length();
  }
}
