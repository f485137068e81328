package dev.gangway.token;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentPath;
import dev.gangway.traffic.Gate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * Lets in a request that brings a token, a signed link, or a token's origin. No refusal repeats
 * what the request brought. It is safe for many threads.
 */
public final class TokenGate implements Gate {
  /** How long the link lasts that stands in for a header across a redirect. */
  private static final Duration ACROSS_REDIRECT = Duration.ofMinutes(1);

  private static final Pass NOTHING = new Refused("content that is not stored here needs a token");
  private static final Pass UNKNOWN =
      new Refused("the token is unknown: it is mistyped, or has been removed");
  private static final String BAD_LINK =
      "the link's signature is not valid for this path, or its token has been removed";

  private final TokenBook tokens;

  public TokenGate(TokenBook tokens) {
    this.tokens = tokens;
  }

  /** What the request names itself comes before its origin, so that a wrong token is reported. */
  @Override
  public Pass passOf(UnaryOperator<String> header, String query) {
    Query parameters = Query.parse(query);
    for (String name : PARAMETERS) {
      Optional<String> given = parameters.get(name);
      if (given.isPresent()) {
        return SignedLink.parse(given.get())
            .map(this::byLink)
            .orElseGet(() -> bySecret(given.get(), false));
      }
    }
    Optional<String> secret = secretIn(header);
    return secret.isPresent() ? bySecret(secret.get(), true) : byOrigin(header);
  }

  private static Optional<String> secretIn(UnaryOperator<String> header) {
    String pinatas = header.apply(PINATA_HEADER);
    String authorization = header.apply("Authorization");
    if (!pinatas.isEmpty() || authorization.startsWith(Token.SECRET_PREFIX)) {
      return Optional.of(pinatas.isEmpty() ? authorization : pinatas);
    }
    // Any other password is for someone else, such as a proxy in front.
    return Authorization.secretIn(authorization)
        .filter(
            given ->
                Authorization.isBearer(authorization) || given.startsWith(Token.SECRET_PREFIX));
  }

  private Pass bySecret(String secret, boolean inHeader) {
    return tokens
        .findBySecret(secret)
        .<Pass>map(account -> new Known(account, Optional.empty(), inHeader))
        .orElse(UNKNOWN);
  }

  private Pass byLink(SignedLink link) {
    return tokens
        .findByName(link.token())
        .<Pass>map(account -> new Known(account, Optional.of(link), false))
        .orElse(new Refused(BAD_LINK));
  }

  /**
   * Browsers send {@code Origin: null} after a redirect between origins, and no {@code Origin} for
   * an image.
   */
  private Pass byOrigin(UnaryOperator<String> header) {
    String origin = header.apply("Origin");
    List<TokenAccount> accounts =
        Token.originOf(origin.isEmpty() || origin.equals("null") ? header.apply("Referer") : origin)
            .map(tokens::withOrigin)
            .orElse(List.of());
    // An old and a new token may share an origin while one replaces the other.
    return accounts.isEmpty()
        ? NOTHING
        : new Known(
            accounts.stream()
                .filter(account -> account.refusalToRead().isEmpty())
                .findFirst()
                .orElse(accounts.get(0)),
            Optional.empty(),
            false);
  }

  private static Optional<GatewayException> unauthorized(String why) {
    return Optional.of(new GatewayException(Kind.UNAUTHORIZED, why));
  }

  private record Refused(String why) implements Pass {
    @Override
    public boolean isKnown() {
      return false;
    }

    @Override
    public Optional<String> name() {
      return Optional.empty();
    }

    @Override
    public Optional<GatewayException> admit(Optional<ContentPath> path) {
      return unauthorized(why);
    }

    @Override
    public void sent(long bytes) {}

    @Override
    public Optional<String> parameterFor(ContentPath path) {
      return Optional.empty();
    }
  }

  private final class Known implements Pass {
    private final TokenAccount account;
    private final Optional<SignedLink> link;
    private final boolean inHeader;

    /** Anyone can write a token's name in a link, so the name counts only with a good signature. */
    private boolean linkHolds;

    Known(TokenAccount account, Optional<SignedLink> link, boolean inHeader) {
      this.account = account;
      this.link = link;
      this.inHeader = inHeader;
    }

    @Override
    public boolean isKnown() {
      return true;
    }

    @Override
    public Optional<String> name() {
      return link.isEmpty() || linkHolds ? Optional.of(account.token().name()) : Optional.empty();
    }

    @Override
    public Optional<GatewayException> admit(Optional<ContentPath> path) {
      if (link.isPresent()
          && path.filter(asked -> link.get().covers(account.token(), asked)).isEmpty()) {
        return unauthorized(BAD_LINK);
      }
      linkHolds = true;
      if (link.isPresent() && tokens.now().getEpochSecond() >= link.get().expiry()) {
        return unauthorized("the link expired at " + Instant.ofEpochSecond(link.get().expiry()));
      }
      return account.refusalToRead().or(account::admit);
    }

    @Override
    public void sent(long bytes) {
      account.count(bytes);
    }

    /**
     * The link opens the whole root, since the site may redirect to another of its paths. It is
     * made for a token that would be refused too, so that the next request learns why.
     */
    @Override
    public Optional<String> parameterFor(ContentPath path) {
      return inHeader
          ? Optional.of(
              SignedLink.ofRoot(account.token(), path, tokens.now().plus(ACROSS_REDIRECT))
                  .toParameter())
          : Optional.empty();
    }
  }
}
