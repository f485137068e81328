package dev.gangway.admin;

import dev.gangway.net.Subnet;
import dev.gangway.server.Tokens;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.server.Request;

/** Protects the admin address from other web sites, and from clients that lack the token. */
final class AdminAuth {
  private final Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final Optional<String> token;

  AdminAuth(List<String> hosts, Optional<String> token) {
    this.token = token;
    names.add("localhost");
    names.addAll(hosts);
  }

  /**
   * Throws 403 for an unknown host name, which may be DNS rebinding, and for a request from another
   * origin, which is another site's script or form. A link to the status page may be followed from
   * anywhere.
   */
  void requireOwnSite(Request request) {
    HttpFields headers = request.getHeaders();
    String host = Objects.requireNonNullElse(request.getHttpURI().getHost(), "");
    if (!names.contains(host)
        && Subnet.parseAddress(host)
            .filter(address -> address.isLoopbackAddress() || token.isPresent())
            .isEmpty()) {
      throw new ApiException(
          403,
          "the admin address does not answer to this host name; if it should, add it with"
              + " --admin-host");
    }
    String origin = headers.get("Origin");
    String site = Objects.requireNonNullElse(headers.get("Sec-Fetch-Site"), "none");
    boolean followedLink =
        request.getMethod().equals("GET")
            && request.getHttpURI().getPath().equals("/")
            && "document".equals(headers.get("Sec-Fetch-Dest"));
    if ((origin != null
            && !origin
                .replaceFirst("^https?://", "")
                .equalsIgnoreCase(String.valueOf(headers.get("Host"))))
        || !(site.equals("none") || site.equals("same-origin") || followedLink)) {
      throw new ApiException(403, "the admin address takes no requests from other sites");
    }
  }

  boolean isAuthorized(Request request) {
    return Tokens.isAuthorized(request, token);
  }
}
