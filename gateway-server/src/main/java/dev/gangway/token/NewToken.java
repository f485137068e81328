package dev.gangway.token;

import dev.gangway.config.Values;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;

/** A token that has just been made, and its secret, which is shown this once. */
public record NewToken(Token token, String secret) {
  /** A token's terms as an operator writes them. With no scope, it may read. */
  public record Terms(
      String name,
      List<String> scopes,
      List<String> origins,
      Optional<String> rate,
      Optional<String> quota,
      Optional<String> expires) {}

  /**
   * Makes a token, or throws {@link IllegalArgumentException} with what is wrong with the terms.
   */
  public static NewToken of(Terms terms, Instant now) {
    String secret = Token.newSecret();
    return new NewToken(
        new Token(
            terms.name(),
            Token.hashOf(secret),
            terms.scopes().isEmpty() ? List.of(Token.READ) : terms.scopes(),
            terms.origins(),
            terms.rate().map(Values::positive).orElse(0),
            terms.quota().map(NewToken::quotaOf).orElse(0L),
            now,
            terms.expires().map(text -> expiryOf(text, now))),
        secret);
  }

  /** Reads a time from now, or a date, which means its start in UTC. */
  public static Instant expiryOf(String text, Instant now) {
    Instant end;
    try {
      end =
          !text.matches("\\d{4}-.*")
              ? now.plus(Values.duration(text))
              : text.contains("T")
                  ? OffsetDateTime.parse(text).toInstant()
                  : LocalDate.parse(text).atStartOfDay().toInstant(ZoneOffset.UTC);
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a date like 2030-01-31 or 2030-01-31T12:00:00Z", e);
    }
    if (!end.isAfter(now)) {
      throw new IllegalArgumentException("the expiry must lie in the future");
    }
    return end.plusNanos(999_999_999).truncatedTo(ChronoUnit.SECONDS);
  }

  @Override
  public String toString() {
    return token.toString();
  }

  private static long quotaOf(String text) {
    if (Values.size(text) == 0) {
      throw new IllegalArgumentException("a quota is more than zero; for no limit, leave it out");
    }
    return Values.size(text);
  }
}
