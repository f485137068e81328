package dev.gangway.tls;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.bouncycastle.util.io.pem.PemObject;

/** A certificate chain, and the private key of its first certificate. */
public record Credential(PrivateKey key, List<X509Certificate> chain) {
  private static final int DNS_NAME = 2;

  /** Reads a PEM file that holds both the key and the chain. */
  public static Credential read(Path file) throws IOException {
    return of(new PemFiles(file, file).load());
  }

  static Credential of(KeyStore store) throws IOException {
    try {
      return new Credential(
          (PrivateKey) store.getKey(PemFiles.ALIAS, new char[0]),
          Stream.of(store.getCertificateChain(PemFiles.ALIAS))
              .map(X509Certificate.class::cast)
              .toList());
    } catch (GeneralSecurityException e) {
      throw new IOException(e);
    }
  }

  public byte[] toPem() throws IOException {
    List<PemObject> parts =
        new ArrayList<>(List.of(new PemObject("PRIVATE KEY", key.getEncoded())));
    try {
      for (X509Certificate each : chain) {
        parts.add(new PemObject("CERTIFICATE", each.getEncoded()));
      }
    } catch (CertificateException e) {
      throw new IOException(e);
    }
    return PemFiles.encode(parts);
  }

  /** Returns the wildcard that would cover a host name. */
  public static String wildcardOver(String name) {
    return name.replaceFirst("^[^.]+", "*");
  }

  public Instant start() {
    return chain.get(0).getNotBefore().toInstant();
  }

  public Instant expiry() {
    return chain.get(0).getNotAfter().toInstant();
  }

  /** Returns when to renew the certificate, which is when a third of its lifetime is left. */
  public Instant renewAt() {
    return expiry().minus(Duration.between(start(), expiry()).dividedBy(3));
  }

  /**
   * Whether the certificate covers a host name, exactly or by a wildcard. The name must be in lower
   * case.
   */
  public boolean covers(String name) {
    Set<String> wanted = new HashSet<>(List.of(name, wildcardOver(name)));
    try {
      Collection<List<?>> names = chain.get(0).getSubjectAlternativeNames();
      return names != null
          && names.stream()
              .anyMatch(
                  each ->
                      each.get(0).equals(DNS_NAME)
                          && wanted.contains(each.get(1).toString().toLowerCase(Locale.ROOT)));
    } catch (CertificateException unreadable) {
      return false;
    }
  }

  /** Leaves the private key out, which a record's default would print to the log. */
  @Override
  public String toString() {
    return "a certificate that is valid until " + expiry();
  }
}
