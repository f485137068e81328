package dev.gangway.acme;

import static dev.gangway.tls.Credential.wildcardOver;

import dev.gangway.internal.disk.FileStamp;
import dev.gangway.tls.Credential;
import dev.gangway.tls.NamedCertificates;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when to order or renew a certificate, and keeps the certificates that have been issued.
 * It is safe for many threads.
 */
public final class Certificates implements NamedCertificates {
  private static final Logger LOG = LoggerFactory.getLogger(Certificates.class);

  /** How many handshakes may wait at once for an order. Each holds a thread meanwhile. */
  public static final int MAX_WAITING = 8;

  private static final Duration LOOK_AGAIN_AFTER = Duration.ofHours(1);
  private static final Duration VISITOR_WAITS = Duration.ofSeconds(20);

  /**
   * An order that takes longer goes on beside the next, since its authority may have sent a
   * Retry-After of hours.
   */
  private static final Duration ORDER_ALONE = Duration.ofMinutes(2);

  private static final int MAX_CHECKS = 32;

  /** Says whether a host name leads to a site whose content is stored here. */
  public interface HostedSites {
    /** Throws if the answer cannot be found now, as when DNS fails. */
    boolean has(String name) throws IOException;
  }

  private final List<String> configured;
  private final HostedSites sites;
  private final CertificateAuthority authority;
  private final CertificateFolder folder;
  private final InstantSource clock;
  private final Executor threads;
  private final Map<String, Credential> held;
  private final OrderLog log;
  private final RenewalAdvice advice;
  private final Map<String, CompletableFuture<Boolean>> underWay = new ConcurrentHashMap<>();
  private final OnDemandQuota quota;
  private final Map<String, FileStamp> adopted = new ConcurrentHashMap<>();

  /**
   * For each name whose site is no longer hosted here, when to check again whether the site is
   * back.
   */
  private final Map<String, Instant> lapsing = new ConcurrentHashMap<>();

  private final Map<String, String> unsaved = new ConcurrentHashMap<>();

  private volatile BooleanSupplier mayOrder = () -> true;
  private final Semaphore waiting = new Semaphore(MAX_WAITING);

  /**
   * Certificates for the {@code configured} names are ordered without waiting for a visitor. A name
   * of {@code sites} gets its certificate at its first visit. {@code settings} is a digest of how
   * the authority is called.
   */
  public Certificates(
      List<String> configured,
      HostedSites sites,
      CertificateAuthority authority,
      CertificateFolder folder,
      String settings,
      InstantSource clock,
      Executor threads)
      throws IOException {
    this.configured = configured;
    this.sites = sites;
    this.authority = authority;
    this.folder = folder;
    this.clock = clock;
    this.threads = threads;
    this.log = new OrderLog(folder, settings, clock);
    log.load();
    this.advice = new RenewalAdvice(authority, clock);
    this.quota = new OnDemandQuota(log, clock);
    this.held = new ConcurrentHashMap<>(folder.load());
  }

  /**
   * While {@code onDuty} is false, this server orders nothing. It only reads the certificates that
   * another server on the same data directory has saved.
   */
  public void orderOnlyWhile(BooleanSupplier onDuty) {
    mayOrder = onDuty;
  }

  @Override
  public Optional<Credential> find(String name) {
    return exactly(name).or(() -> exactly(wildcardOver(name)));
  }

  @Override
  public Optional<Credential> await(String host) {
    String name =
        !configured.contains(host) && configured.contains(wildcardOver(host))
            ? wildcardOver(host)
            : host;
    if ((isOrderable(name) || configured.contains(name))
        && log.mayTry(name)
        && underWay.size() < MAX_CHECKS) {
      start(name);
    }
    if (waiting.tryAcquire()) {
      try {
        awaitOrder(name, VISITOR_WAITS);
      } finally {
        waiting.release();
      }
    }
    return find(host);
  }

  /** Orders each certificate that is missing or due for renewal, one after another. */
  public void renew() {
    lapsing.values().removeIf(next -> !next.isAfter(clock.instant()));
    if (mayOrder.getAsBoolean()) {
      log.tidy();
      advice.refresh(held);
    } else {
      log.load();
    }
    for (String name :
        Stream.concat(configured.stream(), held.keySet().stream()).distinct().toList()) {
      // A server that is not on duty cannot know when the other has renewed early, so it always
      // looks at the files.
      if ((isDue(name) || !mayOrder.getAsBoolean())
          && log.mayTry(name)
          && !lapsing.containsKey(name)
          && !underWay.containsKey(name)) {
        start(name);
        awaitOrder(name, ORDER_ALONE);
      }
    }
    List.copyOf(unsaved.keySet()).forEach(this::save);
  }

  /**
   * Returns a message for each certificate that should exist but could not be ordered, renewed or
   * saved, and one if the on-demand quota has refused a name.
   */
  public List<String> alerts() {
    List<String> alerts = new ArrayList<>(unsaved.values());
    log.alert().ifPresent(alerts::add);
    log.failures()
        .forEach(
            (name, failure) -> {
              if (isKnown(name)) {
                alerts.add(describe(name, failure));
              }
            });
    quota.alert().ifPresent(alerts::add);
    return alerts.stream().sorted().toList();
  }

  /**
   * Returns the recent failures of first orders on demand. Any visitor can cause such a failure, so
   * they are kept out of {@link #alerts}.
   */
  public List<String> failedVisits() {
    return log.failures().entrySet().stream()
        .filter(each -> !isKnown(each.getKey()))
        .map(each -> describe(each.getKey(), each.getValue()))
        .sorted()
        .toList();
  }

  /** Returns when each certificate expires, by host name. */
  public Map<String, Instant> expiries() {
    Map<String, Instant> all = new TreeMap<>();
    held.forEach((name, credential) -> all.put(name, credential.expiry()));
    return all;
  }

  public static boolean isOrderable(String name) {
    return name.length() <= CertificateFolder.MAX_NAME
        && name.matches("([a-z0-9][a-z0-9-]*\\.)+[a-z][a-z0-9-]*");
  }

  /** Whether a name should have a certificate, even if nobody visits it. */
  private boolean isKnown(String name) {
    return configured.contains(name) || held.containsKey(name);
  }

  private boolean isDue(String name) {
    Credential credential = held.get(name);
    return credential == null || advice.isDue(name, credential);
  }

  private Optional<Credential> exactly(String name) {
    return Optional.ofNullable(held.get(name))
        .filter(credential -> credential.expiry().isAfter(clock.instant()));
  }

  private void awaitOrder(String name, Duration limit) {
    CompletableFuture<Boolean> order = underWay.get(name);
    if (order != null) {
      var unused =
          order.copy().completeOnTimeout(false, limit.toMillis(), TimeUnit.MILLISECONDS).join();
    }
  }

  private void start(String name) {
    CompletableFuture<Boolean> order = new CompletableFuture<>();
    if (underWay.putIfAbsent(name, order) == null) {
      threads.execute(
          () -> {
            try {
              adoptSaved(name);
              if (isDue(name) && log.mayTry(name) && mayOrder.getAsBoolean()) {
                obtain(name);
              }
            } finally {
              underWay.remove(name);
              order.complete(true);
            }
          });
    }
  }

  /** Another server on the same directory may have got a certificate since this one started. */
  private void adoptSaved(String name) {
    // Reading a key takes tens of milliseconds, so a file that has not changed is not read again.
    Optional<FileStamp> stamp = folder.stampOf(name);
    if (stamp.isEmpty() || stamp.get().equals(adopted.put(name, stamp.get()))) {
      return;
    }
    folder
        .find(name)
        .ifPresent(
            saved ->
                held.merge(
                    name,
                    saved,
                    (ours, theirs) -> theirs.start().isAfter(ours.start()) ? theirs : ours));
  }

  private void obtain(String name) {
    boolean known = isKnown(name);
    boolean ordered = false;
    try {
      if (!configured.contains(name) && !sites.has(name)) {
        letLapse(name);
      } else if (known || quota.admit(name, held.keySet())) {
        ordered = true;
        Optional<Credential> old = Optional.ofNullable(held.get(name));
        Credential credential = authority.order(name, old);
        held.put(name, credential);
        old.ifPresent(replaced -> advice.replaced(name, replaced));
        log.clear(name);
        LOG.info("{} has {}", name, credential);
        save(name);
        if (isDue(name)) {
          throw new IOException(
              "the new certificate is due for renewal already; check this machine's clock");
        }
      }
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
    } catch (IOException | RuntimeException e) {
      // Any client can ask for any name. Recording a failure for each would let strangers fill the
      // memory and the log, so only known names and real orders are recorded.
      if ((known || ordered) && mayOrder.getAsBoolean()) {
        LOG.warn("{}", describe(name, log.fail(name, e)));
      }
    }
  }

  /**
   * Handles a name whose site is no longer hosted here. Its certificate is not renewed, but is
   * served until it expires, and is then deleted.
   */
  private void letLapse(String name) throws IOException {
    log.clear(name);
    if (held.containsKey(name) && exactly(name).isEmpty()) {
      folder.delete(name);
      held.remove(name);
      adopted.remove(name);
    } else if (held.containsKey(name)) {
      lapsing.put(name, clock.instant().plus(LOOK_AGAIN_AFTER));
    }
  }

  private void save(String name) {
    try {
      Credential credential = held.get(name);
      if (credential != null) {
        folder.save(name, credential);
      }
      unsaved.remove(name);
    } catch (IOException e) {
      unsaved.put(name, "the certificate of " + name + " is in use, but cannot be saved: " + e);
    }
  }

  private String describe(String name, OrderLog.Failure failure) {
    return exactly(name)
            .map(
                credential ->
                    "the certificate of "
                        + name
                        + ", which ends at "
                        + credential.expiry()
                        + ", could not be renewed")
            .orElse(name + " has no certificate")
        + ": "
        + failure.cause()
        + ". The next try is at "
        + failure.retryAt().truncatedTo(ChronoUnit.SECONDS)
        + (failure.kind() == OrderLog.Kind.PASSING
            ? "; to try sooner, delete " + log.file() + " and restart"
            : "");
  }
}
