package dev.gangway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.net.Subnet;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.server.Request;

/** Keeps other sites, and strangers, away from the admin address. */
final class AdminAuth {
  private final Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final Optional<String> token;

  AdminAuth(List<String> hosts, Optional<String> token) {
    this.token = token;
    names.add("localhost");
    names.addAll(hosts);
  }

  /**
   * Another name for our address is DNS rebinding; another origin is another site's script or form.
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

  /** The token comes as a bearer token, or from a browser as the password for any user. */
  boolean isAuthorized(Request request) {
    if (token.isEmpty()) {
      return true;
    }
    String[] given =
        Objects.requireNonNullElse(request.getHeaders().get("Authorization"), "").split(" ", 2);
    try {
      String secret =
          given.length < 2
              ? ""
              : given[0].equalsIgnoreCase("Basic")
                  ? new String(Base64.getDecoder().decode(given[1]), UTF_8)
                      .replaceFirst("^[^:]*:", "")
                  : given[1];
      return MessageDigest.isEqual(secret.getBytes(UTF_8), token.get().getBytes(UTF_8));
    } catch (IllegalArgumentException notBase64) {
      return false;
    }
  }
}
