package dev.gangway.tls;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bouncycastle.util.io.pem.PemObject;

/** Certificate authorities that an operator names. */
public final class TrustedRoots {
  private TrustedRoots() {}

  /** Returns a context for a client that trusts the certificates in a PEM file, and no others. */
  public static SSLContext in(Path file) throws IOException {
    try {
      KeyStore roots = KeyStore.getInstance("PKCS12");
      roots.load(null, null);
      for (PemObject root : PemFiles.read(file, "CERTIFICATE")) {
        roots.setCertificateEntry(
            "root" + roots.size(),
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(root.getContent())));
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(roots);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException(file + " cannot be used: " + e.getMessage(), e);
    }
  }
}
