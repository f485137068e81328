package dev.gangway.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.names.AddressSource;
import dev.gangway.token.Authorization;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.MessageDigest;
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
    if (token.isEmpty() && !isLoopback(address)) {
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

  public static boolean isLoopback(InetSocketAddress address) {
    return AddressSource.evident(address.getHostString())
        .filter(InetAddress::isLoopbackAddress)
        .isPresent();
  }

  /**
   * Whether a request has the token, or none is required. The token is sent as a bearer token, or
   * by a browser as the Basic password with any user name.
   */
  public static boolean isAuthorized(Request request, Optional<String> token) {
    return token.isEmpty()
        || secretOf(request)
            .filter(
                secret ->
                    MessageDigest.isEqual(secret.getBytes(UTF_8), token.get().getBytes(UTF_8)))
            .isPresent();
  }

  public static Optional<String> secretOf(Request request) {
    return Authorization.secretIn(
        Objects.requireNonNullElse(request.getHeaders().get("Authorization"), ""));
  }
}
