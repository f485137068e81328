package dev.gangway.acme;

import dev.gangway.tls.Credential;
import java.io.IOException;
import java.time.Instant;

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

  /** Returns a certificate for one name, with a new key. */
  Credential order(String name) throws IOException, InterruptedException;
}
