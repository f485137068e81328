package dev.gangway.tls;

import java.util.Optional;

/** Certificates by host name, in lower case. It is called from many threads. */
public interface NamedCertificates {
  /** Returns a valid one that is at hand. */
  Optional<Credential> find(String name);

  /** Tries to get one for a client that is waiting. It may block for some seconds. */
  Optional<Credential> await(String name);
}
