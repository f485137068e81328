package dev.gangway.p2p.security;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.Identity;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.time.Instant;
import java.util.Optional;

/** Opens the package's parsers to the fuzz targets. */
public final class SecurityParsers {
  private SecurityParsers() {}

  public static byte[] sample() {
    try {
      return new Tls(Identity.generate(), "/yamux/1.0.0").certificate().getEncoded();
    } catch (IOException | GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  public static void certificate(byte[] encoded) throws CertificateException {
    assertThat(PeerCertificate.verify(encoded, Optional.empty(), Instant.now())).isNotNull();
  }
}
