package dev.gangway.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Urls;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Base64;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The base URL of a server. Its text is canonical and has no password, so it can name a peer. */
public final class Endpoint {
  private final String base;
  private final Optional<String> authorization;

  private Endpoint(String base, Optional<String> authorization) {
    this.base = base;
    this.authorization = authorization;
  }

  /** Throws {@link IllegalArgumentException} unless it is an HTTP or HTTPS URL with no query. */
  public static Endpoint parse(String text) {
    String shown = text.replaceFirst("(?s)^(\\w+://)?.*@", "$1…@");
    try {
      URI url = new URI(text);
      if (!isHttp(url) || url.getRawQuery() != null || url.getRawFragment() != null) {
        throw new URISyntaxException(text, "not a base URL");
      }
      return new Endpoint(
          originOf(url) + url.getRawPath().replaceFirst("/++$", ""),
          Urls.credentials(url)
              .map(
                  login ->
                      "Basic "
                          + Base64.getEncoder()
                              .encodeToString(
                                  (login.user() + ":" + login.password()).getBytes(UTF_8))));
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException(
          "\""
              + shown
              + "\" is not a URL like https://example.com, with no query"
              + (text.contains("@")
                  ? "; in a password, write signs such as # and / as %23 and %2F"
                  : ""),
          e);
    }
  }

  /** Returns the same server, without the end of its path if that matches {@code suffix}. */
  public Endpoint without(String suffix) {
    return base.endsWith(suffix) && url("").getRawPath().endsWith(suffix)
        ? new Endpoint(base.substring(0, base.length() - suffix.length()), authorization)
        : this;
  }

  /** Returns the same server, with a bearer token in place of any user and password. */
  public Endpoint withBearer(String token) {
    return new Endpoint(base, Optional.of("Bearer " + token));
  }

  public boolean isSecure() {
    return base.startsWith("https:");
  }

  public String host() {
    return url("").getHost();
  }

  @Override
  public String toString() {
    return base;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Endpoint endpoint
        && base.equals(endpoint.base)
        && authorization.equals(endpoint.authorization);
  }

  @Override
  public int hashCode() {
    return base.hashCode();
  }

  /** {@code rest} is an encoded path and query. */
  URI url(String rest) {
    return URI.create(base + rest);
  }

  Optional<String> authorization() {
    return authorization;
  }

  /** Whether a URL is on this server. A subdomain gateway redirects to its own subdomains. */
  boolean covers(URI url) {
    String[] own = originOf(url("")).split("//", 2);
    String other = originOf(url);
    return other.equals(own[0] + "//" + own[1])
        || (other.startsWith(own[0]) && other.endsWith(".ipfs." + own[1]))
        || (other.startsWith(own[0]) && other.endsWith(".ipns." + own[1]));
  }

  static boolean isHttp(URI url) {
    return String.valueOf(url.getScheme()).matches("(?i)https?")
        && url.getHost() != null
        && url.getPort() != 0
        && url.getPort() <= 65535;
  }

  private static String originOf(URI url) {
    String scheme = url.getScheme().toLowerCase(Locale.ROOT);
    boolean usualPort = url.getPort() < 0 || url.getPort() == (scheme.equals("https") ? 443 : 80);
    return scheme
        + "://"
        + url.getHost().toLowerCase(Locale.ROOT)
        + (usualPort ? "" : ":" + url.getPort());
  }
}
