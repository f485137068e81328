package dev.gangway.acme;

import dev.gangway.internal.text.Utf8;
import dev.gangway.tls.Credential;
import java.io.IOException;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the authority's renewal information (ARI), and decides when each certificate is due. It is
 * safe for many threads.
 */
final class RenewalAdvice {
  private static final Logger LOG = LoggerFactory.getLogger(RenewalAdvice.class);
  private static final Duration USUALLY_EVERY = Duration.ofHours(6);
  private static final Duration AFTER_A_FAILURE = Duration.ofHours(1);
  private static final Duration AT_MOST_EVERY = Duration.ofMinutes(1);
  private static final Duration AT_LEAST_EVERY = Duration.ofDays(1);

  /** An authority that wants every new certificate renewed at once gets an order this often. */
  private static final Duration BETWEEN_EARLY_RENEWALS = Duration.ofHours(1);

  private record Advice(Credential certificate, Optional<Instant> renewAt, Instant askAgain) {}

  private final CertificateAuthority authority;
  private final InstantSource clock;
  private final Map<String, Advice> known = new ConcurrentHashMap<>();
  private final Map<String, Instant> renewedEarly = new ConcurrentHashMap<>();

  RenewalAdvice(CertificateAuthority authority, InstantSource clock) {
    this.authority = authority;
    this.clock = clock;
  }

  /**
   * Asks about each certificate whose advice is missing or stale. A failure leaves the earlier
   * advice in force.
   */
  void refresh(Map<String, Credential> held) {
    known.keySet().retainAll(held.keySet());
    renewedEarly.keySet().retainAll(held.keySet());

    for (Map.Entry<String, Credential> each : held.entrySet()) {
      Credential certificate = each.getValue();
      Optional<Advice> last = adviceOn(each.getKey(), certificate);
      Instant now = clock.instant();
      if (certificate.expiry().isAfter(now)
          && last.filter(advice -> now.isBefore(advice.askAgain())).isEmpty()) {
        Optional<Advice> fresh = ask(each.getKey(), certificate, now);
        known.put(
            each.getKey(),
            fresh.orElse(
                new Advice(certificate, last.flatMap(Advice::renewAt), now.plus(AFTER_A_FAILURE))));
        if (fresh.isEmpty()) {
          return; // An authority that is down would cost a timeout for each certificate.
        }
      }
    }
  }

  boolean isDue(String name, Credential certificate) {
    Instant earliest = renewedEarly.getOrDefault(name, Instant.EPOCH).plus(BETWEEN_EARLY_RENEWALS);
    Instant due =
        adviceOn(name, certificate)
            .flatMap(Advice::renewAt)
            .map(
                advised ->
                    Collections.min(
                        List.of(
                            Collections.max(List.of(advised, earliest)),
                            lastSafeTime(certificate))))
            .orElse(certificate.renewAt());
    return !clock.instant().isBefore(due);
  }

  /** Notes that a certificate has been replaced. */
  void replaced(String name, Credential old) {
    if (clock.instant().isBefore(old.renewAt())) {
      renewedEarly.put(name, clock.instant());
    }
  }

  private Optional<Advice> ask(String name, Credential certificate, Instant now) {
    try {
      Optional<CertificateAuthority.RenewalWindow> window = authority.renewalWindow(certificate);
      if (window.filter(given -> !given.end().isAfter(given.start())).isPresent()) {
        throw new IOException("its window ends before it starts");
      }
      Instant again =
          window
              .flatMap(CertificateAuthority.RenewalWindow::askAgain)
              .orElse(now.plus(USUALLY_EVERY));
      return Optional.of(
          new Advice(
              certificate,
              window.map(given -> pointIn(given, certificate)),
              Collections.min(
                  List.of(
                      Collections.max(List.of(again, now.plus(AT_MOST_EVERY))),
                      now.plus(AT_LEAST_EVERY)))));
    } catch (IOException e) {
      LOG.info(
          "the authority has not said when to renew the certificate of {}: {}",
          name,
          Utf8.printable(String.valueOf(e.getMessage())));
      return Optional.empty();
    }
  }

  private Optional<Advice> adviceOn(String name, Credential certificate) {
    return Optional.ofNullable(known.get(name))
        .filter(advice -> advice.certificate().chain().equals(certificate.chain()));
  }

  /**
   * The serial number is random, so it spreads renewals over the window, and gives the same time
   * after a restart.
   */
  private static Instant pointIn(
      CertificateAuthority.RenewalWindow window, Credential certificate) {
    int thousandths =
        certificate.chain().get(0).getSerialNumber().mod(BigInteger.valueOf(1000)).intValue();
    return window
        .start()
        .plus(
            Duration.between(window.start(), window.end())
                .dividedBy(1000)
                .multipliedBy(thousandths));
  }

  /**
   * Advice may put a renewal off, but must leave time for retries: a sixth of the life, and at
   * least a day.
   */
  private static Instant lastSafeTime(Credential certificate) {
    Duration sixth = Duration.between(certificate.renewAt(), certificate.expiry()).dividedBy(2);
    return Collections.max(
        List.of(
            certificate.renewAt(),
            certificate.expiry().minus(Collections.max(List.of(sixth, Duration.ofDays(1))))));
  }
}
