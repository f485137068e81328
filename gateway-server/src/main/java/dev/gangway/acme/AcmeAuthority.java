package dev.gangway.acme;

import dev.gangway.internal.text.Utf8;
import dev.gangway.tls.Credential;
import dev.gangway.tls.TrustedRoots;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.net.ssl.SSLHandshakeException;
import org.shredzone.acme4j.Authorization;
import org.shredzone.acme4j.Login;
import org.shredzone.acme4j.Order;
import org.shredzone.acme4j.Problem;
import org.shredzone.acme4j.RenewalInfo;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.challenge.Challenge;
import org.shredzone.acme4j.challenge.Dns01Challenge;
import org.shredzone.acme4j.challenge.Http01Challenge;
import org.shredzone.acme4j.connector.NetworkSettings;
import org.shredzone.acme4j.connector.Resource;
import org.shredzone.acme4j.exception.AcmeException;
import org.shredzone.acme4j.exception.AcmeLazyLoadingException;
import org.shredzone.acme4j.exception.AcmeNetworkException;
import org.shredzone.acme4j.exception.AcmeProtocolException;
import org.shredzone.acme4j.exception.AcmeRateLimitedException;
import org.shredzone.acme4j.exception.AcmeServerException;
import org.shredzone.acme4j.provider.GenericAcmeProvider;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The client of an ACME server. It proves control of each name by the HTTP-01 challenge, or by
 * DNS-01 through a hook.
 */
public final class AcmeAuthority implements CertificateAuthority {
  private static final Duration REQUEST_LIMIT = Duration.ofSeconds(20);
  private static final Logger LOG = LoggerFactory.getLogger(AcmeAuthority.class);

  private final URI directory;
  private final AcmeAccount account;
  private final HttpClient http;
  private final Function<String, Optional<DnsHook>> hooks;
  private final Map<String, String> answers;

  /**
   * {@code root} is a PEM file of root certificates for the ACME server's own TLS. If it is given,
   * Java's roots are not trusted. {@code hooks} gives the hook to try for a name, if there is one.
   * While an HTTP challenge is under way, {@code answers} has its token with the text to serve.
   */
  public AcmeAuthority(
      URI directory,
      Optional<Path> root,
      AcmeAccount account,
      Function<String, Optional<DnsHook>> hooks,
      Map<String, String> answers)
      throws IOException {
    this.answers = answers;
    this.directory = directory;
    this.account = account;
    this.hooks = hooks;
    HttpClient.Builder client =
        HttpClient.newBuilder()
            .connectTimeout(REQUEST_LIMIT)
            .followRedirects(HttpClient.Redirect.NORMAL);
    if (root.isPresent()) {
      client.sslContext(TrustedRoots.in(root.get()));
    }
    this.http = client.build();
  }

  @Override
  public Credential order(String name, Optional<Credential> replaced)
      throws IOException, InterruptedException {
    try {
      Order order = newOrder(account.logIn(newSession()), name, replaced);
      for (Authorization authorization : order.getAuthorizations()) {
        if (authorization.getStatus() != Status.VALID) {
          prove(name, authorization);
        }
      }
      KeyPair key = CertificateFolder.newKey();
      if (Polling.REAL_TIME.until(order, Set.of(Status.PENDING)) == Status.READY) {
        order.execute(key);
      }
      if (Polling.REAL_TIME.until(order, Set.of(Status.READY, Status.PROCESSING)) != Status.VALID) {
        throw new IOException(
            "the order failed: "
                + order.getError().map(Problem::toString).orElse("no cause was given"));
      }
      return new Credential(key.getPrivate(), order.getCertificate().getCertificateChain());
    } catch (AcmeRateLimitedException e) {
      throw new RateLimited(
          "the authority limits our orders: " + e.getMessage(),
          e.getRetryAfter().orElse(Instant.EPOCH));
    } catch (AcmeNetworkException e) {
      throw new IOException(
          directory
              + (e.getCause() instanceof SSLHandshakeException
                  ? " has a certificate that is not trusted; name its root with --acme-ca"
                  : e.getCause() instanceof ConnectException
                      ? " cannot be reached"
                      : " cannot be reached: " + e.getCause()),
          e);
    } catch (AcmeException | AcmeProtocolException | AcmeLazyLoadingException e) {
      throw new IOException(directory + " says: " + e.getMessage(), e);
    }
  }

  @Override
  public Optional<RenewalWindow> renewalWindow(Credential certificate) throws IOException {
    try {
      Session session = newSession();
      if (session.resourceUrlOptional(Resource.RENEWAL_INFO).isEmpty()) {
        return Optional.empty();
      }
      // The request is not signed, so acme4j's login needs no real account.
      RenewalInfo info =
          session
              .login(directory.toURL(), CertificateFolder.newKey())
              .bindRenewalInfo(certificate.chain().get(0));
      Optional<Instant> askAgain = info.fetch();
      return Optional.of(
          new RenewalWindow(
              info.getSuggestedWindowStart(), info.getSuggestedWindowEnd(), askAgain));
    } catch (AcmeException | AcmeProtocolException | AcmeLazyLoadingException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /**
   * Naming the old certificate frees a renewal from rate limits. The authority refuses that if it
   * has seen a replacement already.
   */
  private static Order newOrder(Login login, String name, Optional<Credential> replaced)
      throws AcmeException {
    if (replaced.isPresent()
        && login.getSession().resourceUrlOptional(Resource.RENEWAL_INFO).isPresent()) {
      try {
        return login.newOrder().domain(name).replaces(replaced.get().chain().get(0)).create();
      } catch (AcmeRateLimitedException e) {
        throw e;
      } catch (AcmeServerException | AcmeProtocolException e) {
        LOG.debug("{} is ordered as a new certificate: {}", name, e.getMessage());
      }
    }
    return login.newOrder().domain(name).create();
  }

  private Session newSession() {
    Session session =
        new Session(
            directory,
            new GenericAcmeProvider() {
              @Override
              public HttpClient createHttpClient(NetworkSettings unused) {
                return http;
              }
            });
    session.networkSettings().setTimeout(REQUEST_LIMIT);
    return session;
  }

  /**
   * A name that the hook cannot set, as in another zone, is proved by HTTP. A wildcard has no other
   * way.
   */
  private void prove(String name, Authorization authorization)
      throws IOException, AcmeException, InterruptedException {
    Optional<DnsHook> hook = hooks.apply(name);
    Optional<Dns01Challenge> challenge = authorization.findChallenge(Dns01Challenge.class);
    if (hook.isEmpty()
        || challenge.isEmpty()
        || !provedByDns(name, authorization, challenge.get(), hook.get())) {
      proveByHttp(name, authorization);
    }
  }

  private static boolean provedByDns(
      String name, Authorization authorization, Dns01Challenge challenge, DnsHook hook)
      throws IOException, AcmeException, InterruptedException {
    String record = challenge.getRRName(authorization.getIdentifier());
    try {
      hook.present(record, challenge.getDigest());
    } catch (IOException e) {
      if (name.startsWith("*")) {
        throw e;
      }
      LOG.info(
          "{} is proved by HTTP, since {}", name, Utf8.printable(String.valueOf(e.getMessage())));
      return false;
    }
    try {
      requireValid(
          authorization,
          challenge,
          "the TXT record " + record,
          "--acme-dns-hook must not return before the zone's servers have the record");
      return true;
    } finally {
      try {
        hook.cleanUp(record, challenge.getDigest());
      } catch (IOException e) {
        LOG.warn(
            "the TXT record {} may still be set: {}",
            record,
            Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
  }

  private void proveByHttp(String name, Authorization authorization)
      throws IOException, AcmeException, InterruptedException {
    Http01Challenge challenge =
        authorization
            .findChallenge(Http01Challenge.class)
            .orElseThrow(() -> new IOException("the authority offers no HTTP challenge"));
    answers.put(challenge.getToken(), challenge.getAuthorization());
    try {
      requireValid(
          authorization,
          challenge,
          "this gateway at http://" + name + "/",
          "check the name's A and AAAA records, and that port 80 leads to --listen");
    } finally {
      answers.remove(challenge.getToken());
    }
  }

  private static void requireValid(
      Authorization authorization, Challenge challenge, String sought, String advice)
      throws IOException, AcmeException, InterruptedException {
    challenge.trigger();
    if (Polling.REAL_TIME.until(authorization, Set.of(Status.PENDING, Status.PROCESSING))
        != Status.VALID) {
      throw new IOException(
          "the authority did not find "
              + sought
              + " ("
              + authorization
                  .findChallenge(challenge.getClass())
                  .flatMap(Challenge::getError)
                  .map(Problem::toString)
                  .orElse("no cause was given")
              + "); "
              + advice);
    }
  }
}
