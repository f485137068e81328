package dev.gangway.tls;

import java.io.File;
import java.security.Provider;
import java.security.Security;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Makes Java trust the operating system's certificate authorities. The runtime bundled in a package
 * would otherwise trust only the authorities known when it was built, and none that the operator
 * has added.
 */
public final class SystemRoots {
  private static final String TRUST_STORE = "javax.net.ssl.trustStore";
  private static final String TYPE = "GangwayPemBundle";

  /** Where Debian, Fedora, SUSE and Alpine keep their bundles of root certificates. */
  private static final List<String> BUNDLES =
      List.of(
          "/etc/ssl/certs/ca-certificates.crt",
          "/etc/pki/tls/certs/ca-bundle.crt",
          "/etc/ssl/ca-bundle.pem",
          "/etc/ssl/cert.pem");

  private SystemRoots() {}

  /**
   * Does nothing if a trust store has been named, or if the system has no bundle. The bundle is
   * read on the first use of TLS.
   */
  public static void trust(Map<String, String> environment) {
    Optional<String> bundle =
        Stream.concat(Stream.ofNullable(environment.get("SSL_CERT_FILE")), BUNDLES.stream())
            .filter(file -> new File(file).isFile())
            .findFirst();
    if (bundle.isPresent() && System.getProperty(TRUST_STORE) == null) {
      Security.addProvider(new BundleProvider());
      System.setProperty(TRUST_STORE, bundle.get());
      System.setProperty(TRUST_STORE + "Type", TYPE);
    }
  }

  private static final class BundleProvider extends Provider {
    private static final long serialVersionUID = 1L;

    BundleProvider() {
      super(TYPE, "1", "Reads a file of PEM certificates as a trust store");
      put("KeyStore." + TYPE, PemBundle.class.getName());
    }
  }
}
