package dev.gangway.tls;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SNIMatcher;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.StandardConstants;
import javax.net.ssl.X509ExtendedKeyManager;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;

/**
 * Chooses each connection's certificate by the host name that its client sends in SNI. A renewed
 * certificate affects only new connections.
 */
public final class CertificateChooser extends X509ExtendedKeyManager {
  private static final String ALIAS = "chosen";

  private final NamedCertificates named;
  private final Optional<ReloadingCertificate> operators;

  /**
   * The certificate chosen for the current handshake. The JDK asks for the alias, the key and the
   * chain in separate calls, and a renewal between them must not pair one certificate's key with
   * another's chain.
   */
  @SuppressWarnings("ThreadLocalUsage") // A process has one chooser, or one for each test.
  private final ThreadLocal<@Nullable Credential> chosen = new ThreadLocal<>();

  private CertificateChooser(NamedCertificates named, Optional<ReloadingCertificate> operators) {
    this.named = named;
    this.operators = operators;
  }

  /**
   * Returns a TLS context that prefers a certificate from {@code named}, and otherwise uses the
   * operator's own. Nothing is ordered for a name that the operator's certificate covers.
   */
  public static SslContextFactory.Server context(
      NamedCertificates named, Optional<ReloadingCertificate> operators) throws IOException {
    CertificateChooser chooser = new CertificateChooser(named, operators);
    SslContextFactory.Server context =
        new SslContextFactory.Server() {
          @Override
          public void customize(SSLEngine engine) {
            super.customize(engine);
            SSLParameters parameters = engine.getSSLParameters();
            parameters.setSNIMatchers(List.of(chooser.new FirstHello(engine)));
            engine.setSSLParameters(parameters);
          }
        };
    context.setSslContext(chooser.newContext());
    return context;
  }

  /**
   * As {@link #context}, for connections outside Jetty. Those run on an event loop, so they never
   * wait for an order.
   */
  public static Supplier<SSLEngine> engines(
      NamedCertificates named, Optional<ReloadingCertificate> operators) throws IOException {
    SSLContext tls = new CertificateChooser(named, operators).newContext();
    return () -> {
      SSLEngine engine = tls.createSSLEngine();
      engine.setUseClientMode(false);
      return engine;
    };
  }

  private SSLContext newContext() throws IOException {
    try {
      SSLContext tls = SSLContext.getInstance("TLS");
      tls.init(new KeyManager[] {this}, null, null);
      return tls;
    } catch (GeneralSecurityException e) {
      throw new IOException("this Java has no TLS", e);
    }
  }

  @Override
  public @Nullable String chooseEngineServerAlias(
      String keyType, Principal @Nullable [] issuers, SSLEngine engine) {
    chosen.set(
        nameOf(engine)
            .flatMap(this::find)
            .or(() -> operators.map(ReloadingCertificate::current))
            .orElse(null));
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
    return Optional.ofNullable(chosen.get());
  }

  private Optional<Credential> find(String name) {
    return named
        .find(name)
        .or(() -> operators.map(ReloadingCertificate::current).filter(own -> own.covers(name)));
  }

  /**
   * Waits for a missing certificate while the client's first hello is read. Waiting in the key
   * manager would be too late: the JDK may not ask for the key until a second hello, and by then
   * Jetty runs the connection on its event loop, which must not block.
   */
  private final class FirstHello extends SNIMatcher {
    private final SSLEngine engine;
    private boolean seen;

    FirstHello(SSLEngine engine) {
      super(StandardConstants.SNI_HOST_NAME);
      this.engine = engine;
    }

    @Override
    public boolean matches(SNIServerName asked) {
      boolean first = !seen && engine.getHandshakeApplicationProtocol() == null;
      seen = true;
      if (first && asked instanceof SNIHostName host && find(lowerCase(host)).isEmpty()) {
        var unused = named.await(lowerCase(host));
      }
      return true;
    }
  }

  private static String lowerCase(SNIHostName name) {
    return name.getAsciiName().toLowerCase(Locale.ROOT);
  }

  private static Optional<String> nameOf(SSLEngine engine) {
    return engine.getHandshakeSession() instanceof ExtendedSSLSession session
        ? session.getRequestedServerNames().stream()
            .filter(SNIHostName.class::isInstance)
            .map(name -> lowerCase((SNIHostName) name))
            .findFirst()
        : Optional.empty();
  }
}
