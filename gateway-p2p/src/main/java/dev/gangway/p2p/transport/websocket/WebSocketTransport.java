package dev.gangway.p2p.transport.websocket;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.transport.HandshakeListener;
import dev.gangway.p2p.transport.Transport;
import dev.gangway.p2p.transport.tcp.TcpSockets;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolConfig;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolHandler;
import io.netty.handler.codec.http.websocketx.WebSocketServerProtocolConfig;
import io.netty.handler.codec.http.websocketx.WebSocketServerProtocolHandler;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** libp2p in the binary frames of a WebSocket. */
public final class WebSocketTransport implements Transport {
  /**
   * Bounds a frame, since each is buffered whole. js-libp2p sends a frame for each Noise message or
   * TLS record, and go-libp2p's frames are shorter.
   */
  private static final int MAX_FRAME = 256 << 10;

  private static final int MAX_HANDSHAKE_BODY = 1024;

  private final TcpSockets sockets;
  private volatile Optional<Supplier<SSLEngine>> certificate = Optional.empty();

  private @Nullable SslContext client;

  public WebSocketTransport(TcpSockets sockets) {
    this.sockets = sockets;
  }

  /** Sets the source of the TLS engines, and so the certificate, for {@code wss} listeners. */
  public void useCertificate(Supplier<SSLEngine> engines) {
    certificate = Optional.of(engines);
  }

  @Override
  public Runnable dial(
      TransportAddress address,
      InetSocketAddress socket,
      PeerId peer,
      HandshakeListener handshake) {
    boolean secure = address.kind() == TransportAddress.Kind.WSS;
    String name = address.serverName();
    return sockets.dial(
        socket,
        pipeline -> {
          if (secure) {
            pipeline.addLast(
                clientContext().newHandler(pipeline.channel().alloc(), name, address.port()));
          }
          // The URL's host is a placeholder, and the real name goes in the Host header, since a URI
          // cannot hold every name that DNS can.
          WebSocketClientProtocolConfig request =
              WebSocketClientProtocolConfig.newBuilder()
                  .webSocketUri("ws://localhost/")
                  .generateOriginHeader(false)
                  .maxFramePayloadLength(MAX_FRAME)
                  .customHeaders(
                      new DefaultHttpHeaders()
                          .set(
                              "Host",
                              (name.contains(":") ? "[" + name + "]" : name)
                                  + ":"
                                  + address.port()))
                  .build();
          pipeline.addLast(
              new HttpClientCodec(),
              new HttpObjectAggregator(MAX_HANDSHAKE_BODY),
              new WebSocketClientProtocolHandler(request),
              new BinaryFrames());
        },
        peer,
        handshake);
  }

  @Override
  public int listen(TransportAddress address, Gate gate) throws IOException {
    boolean secure = address.kind() == TransportAddress.Kind.WSS;
    if (secure && certificate.isEmpty()) {
      throw new IOException("cannot listen on " + address + ": it needs --tls-cert");
    }
    return sockets.listen(
        address,
        pipeline -> {
          if (secure) {
            pipeline.addLast(new SslHandler(certificate.orElseThrow().get()));
          }
          pipeline.addLast(
              new HttpServerCodec(),
              new HttpObjectAggregator(MAX_HANDSHAKE_BODY),
              new WebSocketServerProtocolHandler(
                  WebSocketServerProtocolConfig.newBuilder()
                      .websocketPath("/")
                      .checkStartsWith(true)
                      .maxFramePayloadLength(MAX_FRAME)
                      .build()),
              new BinaryFrames());
        },
        gate);
  }

  /**
   * Returns the TLS context for {@code wss} dials, which checks the server's certificate and name
   * against Java's trust store. BoringSSL is preferred, since it is far quicker than the JDK's TLS
   * from a cold start.
   */
  private synchronized SslContext clientContext() {
    try {
      if (client == null) {
        client =
            SslContextBuilder.forClient()
                .sslProvider(OpenSsl.isAvailable() ? SslProvider.OPENSSL : SslProvider.JDK)
                .endpointIdentificationAlgorithm("HTTPS")
                .build();
      }
      return client;
    } catch (SSLException e) {
      throw new IllegalStateException("Java's trust store cannot be used", e);
    }
  }
}
