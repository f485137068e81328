package dev.gangway.p2p.security;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ApplicationProtocolConfig.SelectedListenerFailureBehavior;
import io.netty.handler.ssl.ApplicationProtocolConfig.SelectorFailureBehavior;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Optional;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManager;

/**
 * libp2p's TLS 1.3, in which both sides show a certificate. The handshake proves only that the peer
 * has its certificate's key, so {@link #peerOf} must follow before anything is read or written.
 */
public final class Tls {
  public static final String PROTOCOL = "/tls/1.0.0";

  /** The ALPN protocol that is agreed when the handshake chooses no muxer. */
  public static final String APPLICATION = "libp2p";

  private final KeyPair keys;
  private final X509Certificate certificate;
  private final SslContext client;
  private final SslContext server;

  /** {@code muxer} is offered within the handshake, which saves a round trip. */
  public Tls(Identity identity, String muxer) throws IOException, GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    this.keys = generator.generateKeyPair();
    this.certificate = PeerCertificate.make(identity, keys);
    this.client =
        build(SslContextBuilder.forClient().keyManager(keys.getPrivate(), certificate), muxer);
    this.server =
        build(
            SslContextBuilder.forServer(keys.getPrivate(), certificate)
                .clientAuth(ClientAuth.REQUIRE),
            muxer);
  }

  /** Returns the peer of a finished handshake, if it is the expected one. */
  public static PeerId peerOf(SSLEngine engine, Optional<PeerId> expected)
      throws IOException, GeneralSecurityException {
    Certificate[] chain = engine.getSession().getPeerCertificates();
    if (chain.length != 1) {
      throw new CertificateException("it must send one certificate");
    }
    return PeerCertificate.verify(chain[0].getEncoded(), expected, Instant.now());
  }

  /**
   * Returns a trust manager that accepts any certificate, since {@link #peerOf} checks it later.
   */
  public static TrustManager deferredTrust() {
    return InsecureTrustManagerFactory.INSTANCE.getTrustManagers()[0];
  }

  public PrivateKey key() {
    return keys.getPrivate();
  }

  public X509Certificate certificate() {
    return certificate;
  }

  public SslHandler handler(boolean dialler, ByteBufAllocator allocator) {
    SslHandler handler = (dialler ? client : server).newHandler(allocator);
    handler.setHandshakeTimeoutMillis(0); // The whole upgrade has a deadline.
    return handler;
  }

  /**
   * Prefers BoringSSL. The JDK's TLS rejects some peers' certificates, so without BoringSSL those
   * peers are dialled again with Noise.
   */
  private static SslContext build(SslContextBuilder context, String muxer) throws IOException {
    return context
        .sslProvider(OpenSsl.isAvailable() ? SslProvider.OPENSSL : SslProvider.JDK)
        .protocols("TLSv1.3")
        .trustManager(deferredTrust())
        .endpointIdentificationAlgorithm(null)
        .sessionCacheSize(1)
        .applicationProtocolConfig(
            new ApplicationProtocolConfig(
                ApplicationProtocolConfig.Protocol.ALPN,
                SelectorFailureBehavior.NO_ADVERTISE,
                SelectedListenerFailureBehavior.ACCEPT,
                muxer,
                APPLICATION))
        .build();
  }
}
