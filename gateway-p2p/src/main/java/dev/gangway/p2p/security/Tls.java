package dev.gangway.p2p.security;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Optional;
import java.util.function.Consumer;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;

/** libp2p's TLS 1.3, in which both sides show a certificate. */
public final class Tls {
  public static final String PROTOCOL = "/tls/1.0.0";

  private final KeyManager[] ownKey;

  public Tls(Identity identity) throws IOException, GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    KeyPair keys = generator.generateKeyPair();
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry(
        "own",
        keys.getPrivate(),
        new char[0],
        new X509Certificate[] {PeerCertificate.make(identity, keys)});
    KeyManagerFactory managers = KeyManagerFactory.getInstance("SunX509");
    managers.init(store, new char[0]);
    this.ownKey = managers.getKeyManagers();
  }

  /**
   * Each connection has a context of its own, so no session is resumed and every peer is verified.
   */
  public SslHandler handler(Optional<PeerId> dialled, Consumer<PeerId> verified)
      throws GeneralSecurityException {
    SSLContext context = SSLContext.getInstance("TLSv1.3");
    context.init(ownKey, new TrustManager[] {new PeerTrustManager(dialled, verified)}, null);
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(dialled.isPresent());
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setProtocols(new String[] {"TLSv1.3"});
    parameters.setApplicationProtocols(new String[] {"libp2p"});
    parameters.setNeedClientAuth(true);
    engine.setSSLParameters(parameters);
    return new SslHandler(engine);
  }

  private record PeerTrustManager(Optional<PeerId> expected, Consumer<PeerId> verified)
      implements X509TrustManager {
    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      verified.accept(PeerCertificate.verify(chain, expected));
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      checkClientTrusted(chain, type);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
