package dev.gangway.token;

import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.traffic.Gate;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.HmacAlgorithms;
import org.apache.commons.codec.digest.HmacUtils;

/**
 * Opens one path, and what is below it, until a time. It is written as {@code
 * NAME.EXPIRY.DEPTH.SIGNATURE}. The path itself is left out, and the root is signed in its
 * canonical form, so the same text works on a path gateway, on a subdomain, and after a redirect
 * between the two.
 *
 * @param expiry in seconds since 1970
 * @param depth how many of a path's segments are signed
 */
public record SignedLink(String token, long expiry, int depth, String signature) {
  private static final Pattern FORM =
      Pattern.compile("([a-z0-9_-]{1,63})\\.(\\d{1,12})\\.(\\d{1,4})\\.([0-9a-f]{64})");

  /** Signs a path, or throws {@link IllegalArgumentException} if its root is no valid name. */
  public static SignedLink of(Token token, ContentPath path, Instant until) {
    return of(token, path, path.segments().size(), until);
  }

  /** As {@link #of}, for all that lies below the path's root. */
  static SignedLink ofRoot(Token token, ContentPath path, Instant until) {
    return of(token, path, 0, until);
  }

  private static SignedLink of(Token token, ContentPath path, int depth, Instant until) {
    return new SignedLink(
        token.name(),
        until.getEpochSecond(),
        depth,
        sign(token, until.getEpochSecond(), path, depth));
  }

  public static Optional<SignedLink> parse(String text) {
    // Each request with a secret in its query comes here, and the pattern is slow to refuse one.
    if (text.indexOf('.') < 0) {
      return Optional.empty();
    }
    Matcher parts = FORM.matcher(text);
    return parts.matches()
        ? Optional.of(
            new SignedLink(
                parts.group(1),
                Long.parseLong(parts.group(2)),
                Integer.parseInt(parts.group(3)),
                parts.group(4)))
        : Optional.empty();
  }

  /** Returns it as a query parameter. */
  public String toParameter() {
    return Gate.PARAMETERS.get(0) + "=" + token + "." + expiry + "." + depth + "." + signature;
  }

  @Override
  public String toString() {
    return "a link of the token " + token;
  }

  /**
   * Whether {@code signer} signed this for the path, or for one above it. The expiry is not looked
   * at.
   */
  boolean covers(Token signer, ContentPath path) {
    return depth <= path.segments().size()
        && MessageDigest.isEqual(
            Utf8.encode(signature), Utf8.encode(sign(signer, expiry, path, depth)));
  }

  private static String sign(Token token, long expiry, ContentPath path, int depth) {
    String root =
        path.immutable()
            .map(immutable -> immutable.root().toV1().toString())
            .orElseGet(() -> IpnsName.parse(path.root()).toString());
    String signed =
        Stream.concat(
                Stream.of(expiry + ":", path.namespace().toString(), root),
                path.segments().stream().limit(depth))
            .collect(Collectors.joining("/"));
    return new HmacUtils(HmacAlgorithms.HMAC_SHA_256, HexFormat.of().parseHex(token.hash()))
        .hmacHex(Utf8.encode(signed));
  }
}
