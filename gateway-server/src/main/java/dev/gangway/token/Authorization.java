package dev.gangway.token;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.Optional;

/**
 * The {@code Authorization} header, which has a secret as a bearer token or as the Basic password.
 */
public final class Authorization {
  private Authorization() {}

  /** Returns the secret. With Basic, the user name is ignored. */
  public static Optional<String> secretIn(String header) {
    int space = header.indexOf(' ');
    if (space < 0) {
      return Optional.empty();
    }
    String rest = header.substring(space + 1);
    if (!header.regionMatches(true, 0, "Basic ", 0, space + 1)) {
      return Optional.of(rest);
    }
    try {
      String login = new String(Base64.getDecoder().decode(rest), UTF_8);
      return Optional.of(login.substring(login.indexOf(':') + 1));
    } catch (IllegalArgumentException notBase64) {
      return Optional.empty();
    }
  }

  static boolean isBearer(String header) {
    return header.regionMatches(true, 0, "Bearer ", 0, "Bearer ".length());
  }
}
