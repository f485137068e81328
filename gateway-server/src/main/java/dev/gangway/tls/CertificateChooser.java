package dev.gangway.tls;

import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Locale;
import java.util.Optional;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedKeyManager;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;

/**
 * Chooses each connection's certificate by the name that its client asks for. A change affects only
 * new connections.
 */
public final class CertificateChooser extends X509ExtendedKeyManager {
  private static final String ALIAS = "chosen";

  private record Choice(WeakReference<SSLEngine> engine, Optional<Credential> credential) {}

  private final NamedCertificates named;
  private final Optional<ReloadingCertificate> operators;

  /**
   * The JDK asks for an alias, a key and a chain in a row, and a renewal must not come between
   * them.
   */
  @SuppressWarnings("ThreadLocalUsage") // A process has one, or one for each test.
  private final ThreadLocal<@Nullable Choice> chosen = new ThreadLocal<>();

  private CertificateChooser(NamedCertificates named, Optional<ReloadingCertificate> operators) {
    this.named = named;
    this.operators = operators;
  }

  /** {@code operators} serves the names that it covers, and those that have no other. */
  public static SslContextFactory.Server context(
      NamedCertificates named, Optional<ReloadingCertificate> operators) throws IOException {
    try {
      SSLContext tls = SSLContext.getInstance("TLS");
      tls.init(new KeyManager[] {new CertificateChooser(named, operators)}, null, null);
      SslContextFactory.Server context = new SslContextFactory.Server();
      context.setSslContext(tls);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException("this Java has no TLS", e);
    }
  }

  @Override
  public @Nullable String chooseEngineServerAlias(
      String keyType, Principal @Nullable [] issuers, SSLEngine engine) {
    Choice last = chosen.get();
    if (last == null || !last.engine().refersTo(engine)) {
      chosen.set(new Choice(new WeakReference<>(engine), choose(nameOf(engine))));
    }
    return current()
        .filter(credential -> credential.key().getAlgorithm().equals(keyType))
        .map(unused -> ALIAS)
        .orElse(null);
  }

  @Override
  public X509Certificate @Nullable [] getCertificateChain(String alias) {
    return current()
        .map(credential -> credential.chain().toArray(X509Certificate[]::new))
        .orElse(null);
  }

  @Override
  public @Nullable PrivateKey getPrivateKey(String alias) {
    return current().map(Credential::key).orElse(null);
  }

  @Override
  public String @Nullable [] getClientAliases(String keyType, Principal[] issuers) {
    return null;
  }

  @Override
  public @Nullable String chooseClientAlias(String[] keyTypes, Principal[] issuers, Socket socket) {
    return null;
  }

  @Override
  public String @Nullable [] getServerAliases(String keyType, Principal[] issuers) {
    return null;
  }

  @Override
  public @Nullable String chooseServerAlias(String keyType, Principal[] issuers, Socket socket) {
    return null;
  }

  private Optional<Credential> current() {
    return Optional.ofNullable(chosen.get()).flatMap(Choice::credential);
  }

  private Optional<Credential> choose(Optional<String> asked) {
    Optional<Credential> own = operators.map(ReloadingCertificate::current);
    return asked
        .flatMap(
            name ->
                named
                    .find(name)
                    .or(() -> own.filter(credential -> credential.covers(name)))
                    .or(() -> named.await(name)))
        .or(() -> own);
  }

  private static Optional<String> nameOf(SSLEngine engine) {
    return engine.getHandshakeSession() instanceof ExtendedSSLSession session
        ? session.getRequestedServerNames().stream()
            .filter(SNIHostName.class::isInstance)
            .map(name -> ((SNIHostName) name).getAsciiName().toLowerCase(Locale.ROOT))
            .findFirst()
        : Optional.empty();
  }
}
