package dev.gangway.token;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.block.Hashes;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.net.URL;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.SecureRandom;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What is stored of a token.
 *
 * @param hash the SHA-256 of its secret, in hexadecimal. It also signs the token's links
 * @param origins the web sites whose visitors count as bringing this token
 * @param rate requests a second, or zero for no limit
 * @param quota bytes that it may be sent, or upload, in a calendar month, or zero for no limit
 */
public record Token(
    String name,
    String hash,
    List<String> scopes,
    List<String> origins,
    int rate,
    long quota,
    Instant created,
    Optional<Instant> expires) {
  public static final String READ = "read";
  public static final String PIN = "pin";
  public static final String MIRROR = "mirror";
  public static final String ADMIN = "admin";

  /** Followed by a key's label, this is the scope for publishing under that key. */
  public static final String PUBLISH = "publish:";

  /** Every secret starts with this, so that people and scanners can tell what it is. */
  public static final String SECRET_PREFIX = "gw_";

  private static final int SECRET_BYTES = 32;
  private static final Multihash SHA2_256 = Multihash.of(Multicodec.SHA2_256, new byte[32]);
  private static final Set<String> KEYS =
      Set.of("name", "hash", "scopes", "origins", "rate", "quota", "created", "expires");

  /** A name is also a file's name and a part of a link, so it has no capitals and no dots. */
  private static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9_-]{0,62}");

  private static final Pattern SCOPE = Pattern.compile("read|pin|mirror|admin|publish:[!-~]+");
  private static final Pattern URL =
      Pattern.compile(
          "(?s)([a-z][a-z0-9+.-]*)://([a-z0-9_.-]+|\\[[0-9a-f:.]+])(:\\d{1,5})?([/?#].*)?");

  /**
   * @throws IllegalArgumentException with the cause, if a value is not valid
   */
  public Token {
    requireName(name);
    require(hash.matches("[0-9a-f]{64}"), "its hash is not 64 hexadecimal digits");
    require(!scopes.isEmpty(), "it has no scope");
    scopes.forEach(
        scope ->
            require(
                SCOPE.matcher(scope).matches(),
                "\""
                    + scope
                    + "\" is not a scope; there are read, pin, mirror, publish:KEY and admin"));
    require(rate >= 0 && quota >= 0, "its rate and its quota cannot be negative");
    require(
        origins.isEmpty() || scopes.contains(READ),
        "an origin is for reading, so it needs the scope read");
    scopes = scopes.stream().distinct().toList();
    origins =
        origins.stream()
            .map(
                url ->
                    originOf(url)
                        .orElseThrow(
                            () ->
                                new IllegalArgumentException(
                                    "\"" + url + "\" is not an origin like https://app.example")))
            .distinct()
            .toList();
  }

  public static String newSecret() {
    byte[] random = new byte[SECRET_BYTES];
    new SecureRandom().nextBytes(random);
    return SECRET_PREFIX + HexFormat.of().formatHex(random);
  }

  /** A secret is too long to guess, so a slow hash would add nothing. */
  public static String hashOf(String secret) {
    return HexFormat.of()
        .formatHex(
            Hashes.digestLike(SHA2_256, ByteBuffer.wrap(secret.getBytes(StandardCharsets.UTF_8))));
  }

  /** Whether it has a scope, or {@code admin}. */
  public boolean may(String scope) {
    return scopes.contains(scope) || scopes.contains(ADMIN);
  }

  public boolean hasExpired(Instant now) {
    return expires.isPresent() && !now.isBefore(expires.get());
  }

  /** Returns the token as it is listed: without its hash, and with this month's usage. */
  public Map<String, Object> fields(UsageFile.Usage used) {
    Map<String, Object> all = fields();
    all.putAll(Json.fields("requests", used.requests(), "bytes", used.bytes()));
    return all;
  }

  private Map<String, Object> fields() {
    return Json.fields(
        "name", name, "scopes", scopes, "origins", origins, "rate", rate, "quota", quota, "created",
        created, "expires", expires);
  }

  @Override
  public String toString() {
    return "the token " + name;
  }

  /** Reads a token's file, or throws {@link IllegalArgumentException}. */
  public static Token decode(String name, byte[] file) {
    Json fields = Json.parse(Utf8.encode(TextFile.decode(file)));
    fields
        .names()
        .forEach(key -> require(KEYS.contains(key), "\"" + key + "\" is not one of its keys"));
    // Otherwise a copy of the file would keep the secret working after its token was removed.
    require(fields.text("name").equals(name), "it is a copy of the file of another token");
    try {
      return new Token(
          name,
          fields.text("hash"),
          fields.list("scopes", String.class),
          fields.list("origins", String.class),
          (int) fields.number("rate"),
          (long) fields.number("quota"),
          Instant.parse(fields.text("created")),
          fields.optionalText("expires").map(Instant::parse));
    } catch (DateTimeException e) {
      throw new IllegalArgumentException("a time in it is not like 2030-01-31T12:00:00Z", e);
    }
  }

  public byte[] encode() {
    Map<String, Object> all = fields();

    all.put("hash", hash);
    return Json.line(all);
  }

  /**
   * Returns a URL's origin as a browser writes it in {@code Origin}: in lower case, with no default
   * port.
   */
  static Optional<String> originOf(String url) {
    Matcher parts = URL.matcher(url.toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      return Optional.empty();
    }
    String port = requireNonNullElse(parts.group(3), "");
    boolean usual = List.of("http:80", "https:443").contains(parts.group(1) + port);
    return Optional.of(parts.group(1) + "://" + parts.group(2) + (usual ? "" : port));
  }

  static void requireName(String name) {
    require(
        NAME.matcher(name).matches(),
        "a token's name is up to 63 small letters, digits, \"-\" and \"_\", and starts with a"
            + " letter or a digit");
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new IllegalArgumentException(otherwise);
    }
  }
}
