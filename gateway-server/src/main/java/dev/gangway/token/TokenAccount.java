package dev.gangway.token;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.rate.WallClockMeter;
import dev.gangway.token.UsageFile.Usage;
import io.github.bucket4j.Bucket;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * A token in a running server: its rate, and what it has used. It is safe for many threads, and
 * never blocks.
 */
public final class TokenAccount {
  /**
   * The month's usage as of the last save, and this process's own counts at that moment. One object
   * has both, so that a reader never counts the same bytes twice.
   */
  private record Saved(YearMonth month, Usage total, Usage own) {}

  private final InstantSource clock;
  private final LongAdder requests = new LongAdder();
  private final LongAdder bytes = new LongAdder();
  private volatile Terms terms;
  private volatile Saved saved;

  private record Terms(Token token, @Nullable Bucket rate) {}

  TokenAccount(Token token, InstantSource clock) {
    this.clock = clock;
    this.terms = termsOf(token, clock);
    this.saved = new Saved(UsageFile.monthOf(clock.instant()), Usage.NONE, Usage.NONE);
  }

  public Token token() {
    return terms.token();
  }

  /** Counts a request, or returns the refusal if the token has expired or is past its rate. */
  public Optional<GatewayException> admit() {
    Terms current = terms;
    Optional<GatewayException> expiry = expiry();
    if (expiry.isPresent()) {
      return expiry;
    }
    if (current.rate() != null && !current.rate().tryConsume(1)) {
      return Optional.of(
          new GatewayException(
                  Kind.OVERLOADED,
                  current.token()
                      + " may not make more than "
                      + current.token().rate()
                      + " requests a second")
              .withRetryAfter(Duration.ofSeconds(1)));
    }
    requests.increment();
    return Optional.empty();
  }

  /** Returns why the token cannot read now, whatever its rate. */
  Optional<GatewayException> refusalToRead() {
    Optional<GatewayException> expiry = expiry();
    if (expiry.isPresent()) {
      return expiry;
    }
    Token token = token();
    if (!token.may(Token.READ)) {
      return Optional.of(
          new GatewayException(Kind.REFUSED, token + " lacks the scope read").withStatus(403));
    }
    return refusalByQuota();
  }

  /** Returns the refusal if the token has used its quota for this month. */
  public Optional<GatewayException> refusalByQuota() {
    Token token = token();
    if (token.quota() > 0 && used().bytes() >= token.quota()) {
      Instant renewal =
          saved.month().plusMonths(1).atDay(1).atStartOfDay().toInstant(ZoneOffset.UTC);
      return Optional.of(
          new GatewayException(
                  Kind.OVERLOADED,
                  token
                      + " has used its quota of "
                      + Bytes.readableSize(token.quota())
                      + " for this month, which ends at "
                      + renewal)
              .withRetryAfter(Duration.between(clock.instant(), renewal)));
    }
    return Optional.empty();
  }

  /** Counts bytes that the token was sent, or has uploaded. */
  public void count(long count) {
    bytes.add(count);
  }

  /** Returns this month's usage, with what has not been saved yet. */
  public Usage used() {
    Saved last = saved;
    return last.total().plus(own().minus(last.own()));
  }

  /** Returns what this process has counted since it first saw the token. */
  public Usage own() {
    return new Usage(requests.sum(), bytes.sum());
  }

  /** Returns how much of {@code own}, a result of {@link #own}, has not been saved. */
  Usage unsaved(Usage own) {
    return own.minus(saved.own());
  }

  /** Notes that the file has {@code total} for a month, and that this includes {@code own}. */
  void saved(YearMonth month, Usage total, Usage own) {
    saved = new Saved(month, total, own);
  }

  /**
   * Starts the count again if a new month has begun. It needs no disk, so a quota is renewed on a
   * full one too.
   */
  void enter(YearMonth month) {
    if (!saved.month().equals(month)) {
      saved = new Saved(month, Usage.NONE, own());
    }
  }

  /** Takes the terms of a file that has been edited, and keeps the usage. */
  void update(Token token) {
    terms = termsOf(token, clock);
  }

  private Optional<GatewayException> expiry() {
    Token token = token();
    return token.expires().isPresent() && token.hasExpired(clock.instant())
        ? Optional.of(
            new GatewayException(
                Kind.UNAUTHORIZED, token + " expired at " + token.expires().orElseThrow()))
        : Optional.empty();
  }

  private static Terms termsOf(Token token, InstantSource clock) {
    return new Terms(
        token,
        token.rate() == 0
            ? null
            : Bucket.builder()
                .withCustomTimePrecision(new WallClockMeter(clock))
                .addLimit(
                    limit ->
                        limit
                            .capacity(token.rate())
                            .refillGreedy(token.rate(), Duration.ofSeconds(1)))
                .build());
  }
}
