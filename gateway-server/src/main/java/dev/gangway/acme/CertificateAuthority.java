package dev.gangway.acme;

import dev.gangway.tls.Credential;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;

/** Issues certificates. It is called from many threads. */
public interface CertificateAuthority {

  /** The authority has refused an order for its rate limit, and may have said when to try again. */
  final class RateLimited extends IOException {
    private static final long serialVersionUID = 1L;

    final Instant until;

    RateLimited(String message, Instant until) {
      super(message);
      this.until = until;
    }
  }

  /** The account has been deactivated, so trying again with it cannot help. */
  final class AccountClosed extends IOException {
    private static final long serialVersionUID = 1L;

    AccountClosed(String message) {
      super(message);
    }
  }

  /**
   * The window in which the authority wants a certificate renewed (RFC 9773), and when to ask
   * again, if it has said so.
   */
  record RenewalWindow(Instant start, Instant end, Optional<Instant> askAgain) {}

  /** Returns a certificate for one name or wildcard, with a new key. */
  Credential order(String name, Optional<Credential> replaced)
      throws IOException, InterruptedException;

  /** Returns nothing if the authority gives no renewal information. */
  default Optional<RenewalWindow> renewalWindow(Credential certificate) throws IOException {
    return Optional.empty();
  }
}
