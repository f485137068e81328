package dev.gangway.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.names.AddressSource;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.eclipse.jetty.server.Request;

/** Checks the tokens that protect the admin and RPC addresses. */
public final class Tokens {
  private Tokens() {}

  /**
   * Throws unless there is a token, or the address is on loopback. {@code flag} names the setting
   * for the token.
   */
  public static void requireBeyondLoopback(
      String listener, InetSocketAddress address, Optional<String> token, String flag)
      throws IOException {
    if (token.isEmpty()
        && AddressSource.evident(address.getHostString())
            .filter(InetAddress::isLoopbackAddress)
            .isEmpty()) {
      throw new IOException(
          "the "
              + listener
              + " address "
              + address.getHostString()
              + " is not on loopback, so it needs a token; set GANGWAY_"
              + flag.toUpperCase(Locale.ROOT).replace('-', '_')
              + " or --"
              + flag);
    }
  }

  /**
   * Whether a request has the token, or none is required. The token is sent as a bearer token, or
   * by a browser as the Basic password with any user name.
   */
  public static boolean isAuthorized(Request request, Optional<String> token) {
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
