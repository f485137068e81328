package dev.gangway.server;

import dev.gangway.listener.ConnectionTable;
import dev.gangway.listener.HttpConnections;
import dev.gangway.listener.LimitedConnector;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.UnresolvedAddressException;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.http2.FlowControlStrategy;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.RateControl;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;

/** Makes and opens Jetty's listening sockets. */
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
  static ServerConnector gateway(Server jetty, Optional<Https> tls, HttpConnections connections) {

    return new LimitedConnector(
        jetty,
        new IoPool(tls.map(Https::waiting).orElse(0)),
        IoPool.EVENT_LOOPS,
        connections,
        connections.gateway(),
        protocols(tls, connections.gateway()::isPressed));
  }

  /** Speaks HTTP/1.1, for the admin or the RPC address. */
  public static ServerConnector operator(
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

  /** Starts the connector's server, and returns HOST:PORT with the port that was really taken. */
  public static String listen(ServerConnector connector, InetSocketAddress address, String flag)
      throws IOException {
    String taken = open(connector, address, flag);
    try {
      connector.getServer().start();
    } catch (Exception e) {
      stop(connector.getServer());
      throw new IOException("the server at " + taken + " did not start: " + e.getMessage(), e);
    }
    return taken;
  }

  /**
   * Binds the address as {@link #listen} does, but does not start the server. If binding fails, the
   * server's other connectors are closed.
   */
  static String open(ServerConnector connector, InetSocketAddress address, String flag)
      throws IOException {
    Server jetty = connector.getServer();
    connector.setHost(address.getHostString());
    connector.setPort(address.getPort());
    connector.setAcceptQueueSize(2048);
    jetty.addConnector(connector);
    try {
      connector.open();
    } catch (IOException | UnresolvedAddressException e) {
      Stream.of(jetty.getConnectors()).forEach(each -> ((ServerConnector) each).close());
      Throwable failure = Objects.requireNonNullElse(e.getCause(), e);
      String cause =
          failure instanceof UnresolvedAddressException
              ? "the host is unknown"
              : failure.getMessage();
      throw new IOException(
          "cannot listen on "
              + address.getHostString()
              + ":"
              + address.getPort()
              + ": "
              + cause
              + "; choose another address with "
              + flag,
          e);
    }
    return connector.getHost() + ":" + connector.getLocalPort();
  }

  public static void stop(Server jetty) throws IOException {
    try {
      jetty.stop();
    } catch (Exception e) {
      throw new IOException("the server did not stop cleanly", e);
    }
  }
}
