package dev.gangway.server;

import dev.gangway.listener.ConnectionTable;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.LimitedConnector;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.http2.FlowControlStrategy;
import org.eclipse.jetty.http2.HTTP2Connection;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.RateControl;
import org.eclipse.jetty.io.ssl.SslConnection;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.SslConnectionFactory;

/** Makes Jetty's listening sockets, with their protocols. */
public final class Connectors {
  /**
   * The concurrent streams that a new HTTP/2 connection is allowed while the listener is short of
   * memory or threads. A browser queues its other requests.
   */
  private static final int FEW_STREAMS = 16;

  /** The most that a response's headers may take. */
  static final int MAX_RESPONSE_HEAD = 128 << 10;

  private Connectors() {}

  /** Speaks HTTP/1.1 and HTTP/2, over TLS or in the clear. */
  static LimitedConnector gateway(Server jetty, Optional<Https> tls, HttpConnections connections) {

    return new LimitedConnector(
        jetty,
        new IoPool(tls.map(Https::waiting).orElse(0)),
        IoPool.EVENT_LOOPS,
        connections,
        connections.gateway(),
        protocols(tls, connections.gateway()::isPressed));
  }

  /** Speaks HTTP/1.1, for the admin or the RPC address. */
  public static LimitedConnector operator(
      Server jetty, int headSize, HttpConnections connections, ConnectionTable table) {
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    http.setHeaderCacheSize(0);
    http.setRequestHeaderSize(headSize);
    return new LimitedConnector(
        jetty, null, 1, connections, table, new BoundedHttpConnections(http));
  }

  /** {@code pressed} says whether the listener is short of memory or threads. */
  static ConnectionFactory[] protocols(Optional<Https> tls, BooleanSupplier pressed) {
    HttpConfiguration http = new HttpConfiguration();
    // Paths never reach a file system, and any name that UnixFS can hold must reach the servlet.
    http.setUriCompliance(UriCompliance.UNSAFE);
    http.setRequestHeaderSize(16 << 10);
    // This buffer is small because a client that does not read keeps it allocated. Jetty switches
    // to the maximum size for headers that do not fit.
    http.setResponseHeaderSize(2 << 10);
    http.setMaxResponseHeaderSize(MAX_RESPONSE_HEAD);
    http.setSendServerVersion(false);
    http.setHeaderCacheSize(0); // The cache would take a table for each connection.

    http.addCustomizer(new ForcedChunking());
    HttpConnectionFactory http1 = new BoundedHttpConnections(http);
    if (tls.isEmpty()) {
      return new ConnectionFactory[] {
        http1,
        narrow(
            new HTTP2CServerConnectionFactory(http) {
              @Override
              public int getMaxConcurrentStreams() {
                return pressed.getAsBoolean() ? FEW_STREAMS : super.getMaxConcurrentStreams();
              }
            })
      };
    }
    // Jetty's SNI check is off, since the certificate need not cover a DNSLink site's host.
    http.addCustomizer(new SecureRequestCustomizer(false));
    ALPNServerConnectionFactory alpn = new ALPNServerConnectionFactory();
    alpn.setDefaultProtocol(http1.getProtocol());
    return new ConnectionFactory[] {
      new SslConnectionFactory(tls.get().context(), alpn.getProtocol()),
      alpn,
      narrow(
          new HTTP2ServerConnectionFactory(http) {
            @Override
            public int getMaxConcurrentStreams() {
              return pressed.getAsBoolean() ? FEW_STREAMS : super.getMaxConcurrentStreams();
            }
          }),
      http1
    };
  }

  /**
   * Sets HTTP/2's limits. Request bodies are short, so the protocol's default windows are enough.
   * Jetty's larger ones would let each connection queue a megabyte.
   */
  private static ConnectionFactory narrow(HTTP2ServerConnectionFactory http2) {
    http2.setInitialSessionRecvWindow(FlowControlStrategy.DEFAULT_WINDOW_SIZE);
    http2.setInitialStreamRecvWindow(FlowControlStrategy.DEFAULT_WINDOW_SIZE);
    http2.setRateControlFactory(
        new RateControl.Factory() {
          @Override
          public RateControl newRateControl(EndPoint endPoint) {
            return new FrameRate(System::nanoTime);
          }
        });
    return http2;
  }

  /**
   * Tells the HTTP/2 clients to open no more streams. Those that they have opened meanwhile are
   * still served.
   */
  static void sendGoAway(LimitedConnector connector) {
    for (EndPoint endPoint : connector.getConnectedEndPoints()) {
      Connection connection =
          endPoint.getConnection() instanceof SslConnection tls
              ? tls.getSslEndPoint().getConnection()
              : endPoint.getConnection();
      if (connection instanceof HTTP2Connection http2 && !http2.getSession().isClosed()) {
        var unused = http2.getSession().shutdown();
      }
    }
  }
}
