package dev.gangway.internal.text;

import java.net.URI;
import java.util.Optional;
import java.util.regex.Pattern;

/** Questions about URLs that several layers ask. */
public final class Urls {
  private static final Pattern HTTP = Pattern.compile("(?i)https?://");

  /** A user name and password. The password may be empty. */
  public record Credentials(String user, String password) {
    /** Leaves the password out, so that it cannot reach a log. */
    @Override
    public String toString() {
      return user;
    }
  }

  private Urls() {}

  /** Whether a text is meant as an HTTP or HTTPS URL, rather than as a file name or an ID. */
  public static boolean isHttp(String text) {
    return HTTP.matcher(text).lookingAt();
  }

  /** Returns the decoded {@code USER:PASSWORD} before a URL's host. */
  public static Optional<Credentials> credentials(URI url) {
    return Optional.ofNullable(url.getUserInfo())
        .map(text -> text.split(":", 2))
        .map(parts -> new Credentials(parts[0], parts.length > 1 ? parts[1] : ""));
  }
}
