package dev.gangway.acme;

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
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLHandshakeException;
import org.shredzone.acme4j.AccountBuilder;
import org.shredzone.acme4j.Authorization;
import org.shredzone.acme4j.Login;
import org.shredzone.acme4j.Order;
import org.shredzone.acme4j.PollableResource;
import org.shredzone.acme4j.Problem;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.challenge.Http01Challenge;
import org.shredzone.acme4j.connector.NetworkSettings;
import org.shredzone.acme4j.exception.AcmeException;
import org.shredzone.acme4j.exception.AcmeLazyLoadingException;
import org.shredzone.acme4j.exception.AcmeNetworkException;
import org.shredzone.acme4j.exception.AcmeProtocolException;
import org.shredzone.acme4j.exception.AcmeRateLimitedException;
import org.shredzone.acme4j.provider.GenericAcmeProvider;

/** The client of an ACME server. It proves control of each name by the HTTP-01 challenge. */
public final class AcmeAuthority implements CertificateAuthority {
  private static final Duration REQUEST_LIMIT = Duration.ofSeconds(20);
  private static final Duration STEP_LIMIT = Duration.ofMinutes(2);
  private static final Duration FIRST_POLL = Duration.ofMillis(250);
  private static final Duration LONGEST_POLL = Duration.ofSeconds(5);

  private final URI directory;
  private final Optional<String> email;
  private final HttpClient http;
  private final CertificateFolder folder;
  private final Map<String, String> answers = new ConcurrentHashMap<>();

  /**
   * {@code root} is a PEM file of root certificates for the ACME server's own TLS. If it is given,
   * Java's roots are not trusted.
   */
  public AcmeAuthority(
      URI directory, Optional<String> email, Optional<Path> root, CertificateFolder folder)
      throws IOException {
    this.directory = directory;
    this.email = email;
    this.folder = folder;
    HttpClient.Builder client =
        HttpClient.newBuilder()
            .connectTimeout(REQUEST_LIMIT)
            .followRedirects(HttpClient.Redirect.NORMAL);
    if (root.isPresent()) {
      client.sslContext(TrustedRoots.in(root.get()));
    }
    this.http = client.build();
  }

  /** Returns the key authorisation to serve for a token, if its challenge is under way. */
  public Optional<String> answerTo(String token) {
    return Optional.ofNullable(answers.get(token));
  }

  @Override
  public Credential order(String name) throws IOException, InterruptedException {
    try {
      Order order = logIn().newOrder().domain(name).create();
      for (Authorization authorization : order.getAuthorizations()) {
        if (authorization.getStatus() != Status.VALID) {
          prove(name, authorization);
        }
      }
      KeyPair key = CertificateFolder.newKey();
      if (poll(order, Set.of(Status.PENDING)) == Status.READY) {
        order.execute(key);
      }
      if (poll(order, Set.of(Status.READY, Status.PROCESSING)) != Status.VALID) {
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

  /** Creates the account. If the key already has one, the server returns that account instead. */
  private Login logIn() throws IOException, AcmeException {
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
    AccountBuilder account =
        new AccountBuilder().agreeToTermsOfService().useKeyPair(folder.accountKey());
    email.ifPresent(account::addEmail);
    return account.createLogin(session);
  }

  private void prove(String name, Authorization authorization)
      throws IOException, AcmeException, InterruptedException {
    Http01Challenge challenge =
        authorization
            .findChallenge(Http01Challenge.class)
            .orElseThrow(() -> new IOException("the authority offers no HTTP challenge"));
    answers.put(challenge.getToken(), challenge.getAuthorization());
    try {
      challenge.trigger();
      if (poll(authorization, Set.of(Status.PENDING, Status.PROCESSING)) != Status.VALID) {
        throw new IOException(
            "the authority did not find this gateway at http://"
                + name
                + "/ ("
                + authorization
                    .findChallenge(Http01Challenge.class)
                    .flatMap(Http01Challenge::getError)
                    .map(Problem::toString)
                    .orElse("no cause was given")
                + "); check the name's A and AAAA records, and that port 80 leads to --listen");
      }
    } finally {
      answers.remove(challenge.getToken());
    }
  }

  /**
   * Polls until the status is no longer one of {@code unfinished}. acme4j's own polling starts with
   * a pause of three seconds, which is too long when a visitor is waiting.
   */
  private static Status poll(PollableResource resource, Set<Status> unfinished)
      throws AcmeException, InterruptedException {
    Instant limit = Instant.now().plus(STEP_LIMIT);
    for (Duration pause = FIRST_POLL;
        ;
        pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_POLL))) {
      Thread.sleep(pause.toMillis());
      Optional<Instant> retryAfter = resource.fetch();
      if (!unfinished.contains(resource.getStatus())) {
        return resource.getStatus();
      }
      Instant next = retryAfter.orElseGet(Instant::now);
      if (next.isAfter(limit)) {
        throw new AcmeException("it has not finished within two minutes");
      }
      Thread.sleep(Math.max(0, Duration.between(Instant.now(), next).toMillis()));
    }
  }
}
