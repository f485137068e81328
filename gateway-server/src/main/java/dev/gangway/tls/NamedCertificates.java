package dev.gangway.tls;

import java.util.Optional;

/** Certificates by host name, in lower case. It is called from many threads. */
public interface NamedCertificates {
  /** Returns the name's certificate if an unexpired one is already held. It does not block. */
  Optional<Credential> find(String name);

  /**
   * Tries to obtain a certificate for a client that is waiting in its handshake. It may block for
   * some seconds.
   */
  Optional<Credential> await(String name);
}
