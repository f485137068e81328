package dev.gangway.web.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Urls;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.eclipse.jetty.client.AbstractConnectionPool;
import org.eclipse.jetty.client.BasicAuthentication;
import org.eclipse.jetty.client.Connection;
import org.eclipse.jetty.client.Destination;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.HttpProxy;
import org.eclipse.jetty.client.MultiplexConnectionPool;
import org.eclipse.jetty.client.ProxyAuthenticationProtocolHandler;
import org.eclipse.jetty.client.Socks5;
import org.eclipse.jetty.client.Socks5Proxy;
import org.eclipse.jetty.client.WWWAuthenticationProtocolHandler;
import org.eclipse.jetty.client.transport.HttpClientConnectionFactory;
import org.eclipse.jetty.client.transport.HttpClientTransportDynamic;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.ClientConnectionFactoryOverHTTP2;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.util.Promise;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.eclipse.jetty.util.thread.ScheduledExecutorScheduler;

/**
 * Two Jetty clients, of which only one may reach private addresses. They share no connections, so a
 * stranger's URL cannot ride on one that the operator's opened. Each starts in the background, on
 * first need.
 */
public final class HttpClients implements Closeable {
  private static final int MAX_CONNECTIONS_PER_HOST = 4096;

  private final ClientSettings settings;
  private final DialRules rules;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-dial"));
  private final Map<Boolean, Future<HttpClient>> starting = new ConcurrentHashMap<>();
  private final List<HttpClient> started = new CopyOnWriteArrayList<>();

  public HttpClients(ClientSettings settings, DialRules rules) {
    this.settings = settings;
    this.rules = rules;
  }

  /**
   * Returns the client that may reach private addresses, or the one that may not. With a proxy the
   * former is always used, since only the proxy is dialled, and the operator named it.
   */
  public Future<HttpClient> get(boolean privateAllowed) {
    return starting.computeIfAbsent(
        privateAllowed || settings.proxy() != null,
        allowed -> threads.submit(() -> start(allowed)));
  }

  @Override
  public void close() throws IOException {
    try {
      for (Future<HttpClient> client : starting.values()) {
        client.get().stop();
      }
    } catch (Exception e) {
      throw new IOException("the HTTP client did not stop cleanly", e);
    } finally {
      threads.shutdownNow();
    }
  }

  private HttpClient start(boolean privateAllowed) throws Exception {
    QueuedThreadPool pool = new QueuedThreadPool(64, 2);
    pool.setName("gangway-http");
    pool.setDaemon(true);
    ClientConnector connector = new ClientConnector();
    connector.setSelectors(1);
    connector.setExecutor(pool);
    connector.setScheduler(new ScheduledExecutorScheduler("gangway-http-timer", true));
    // Connections without TLS use the first protocol in this list; with TLS it is negotiated.
    HttpClientTransportDynamic transport =
        new HttpClientTransportDynamic(
            connector,
            new HttpClientConnectionFactory.HTTP11(),
            new ClientConnectionFactoryOverHTTP2.HTTP2(new HTTP2Client(connector)));
    transport.setConnectionPoolFactory(Pool::new);

    HttpClient client = new HttpClient(transport);
    client.setFollowRedirects(false);
    client.setHttpCookieStore(new HttpCookieStore.Empty());
    client.setUserAgentField(new HttpField(HttpHeader.USER_AGENT, settings.userAgent()));
    client.setConnectTimeout(settings.dialTimeout().toMillis());
    client.setIdleTimeout(settings.idleTimeout().toMillis());
    client.setDestinationIdleTimeout(2 * settings.idleTimeout().toMillis());
    client.setMaxConnectionsPerDestination(MAX_CONNECTIONS_PER_HOST);
    client.setMaxRequestsQueuedPerDestination(MAX_CONNECTIONS_PER_HOST);
    client.setMaxResponseHeadersSize(64 << 10);
    client.setResponseBufferSize(64 << 10);
    client.setSocketAddressResolver(
        (host, port, context, promise) ->
            threads.execute(() -> resolve(host, port, privateAllowed, promise)));
    Optional.ofNullable(settings.proxy()).ifPresent(proxy -> useProxy(client, proxy));
    client.start();
    client.getContentDecoderFactories().clear();
    client.getProtocolHandlers().remove(WWWAuthenticationProtocolHandler.NAME);
    client.getProtocolHandlers().remove(ProxyAuthenticationProtocolHandler.NAME);
    started.add(client);
    return client;
  }

  private void resolve(
      String host, int port, boolean privateAllowed, Promise<List<InetSocketAddress>> promise) {
    try {
      promise.succeeded(
          rules.resolve(host, privateAllowed).stream()
              .map(address -> new InetSocketAddress(address, port))
              .toList());
    } catch (WebException e) {
      promise.failed(e);
    } catch (IOException | RuntimeException e) {
      String why =
          e instanceof UnknownHostException
              ? "its host was not found in DNS"
              : String.valueOf(e.getMessage());
      promise.failed(new WebException(WebException.Stage.CONNECTING, why, e));
    }
  }

  private static void useProxy(HttpClient client, URI url) {
    Optional<Urls.Credentials> credentials = Urls.credentials(url);
    if (url.getScheme().equals("http")) {
      HttpProxy proxy = new HttpProxy(url.getHost(), url.getPort());
      client.getProxyConfiguration().addProxy(proxy);
      credentials.ifPresent(
          login ->
              client
                  .getAuthenticationStore()
                  .addAuthenticationResult(
                      new BasicAuthentication.BasicResult(
                          proxy.getURI(),
                          HttpHeader.PROXY_AUTHORIZATION,
                          login.user(),
                          login.password(),
                          UTF_8)));
    } else {
      Socks5Proxy proxy = new Socks5Proxy(url.getHost(), url.getPort());
      client.getProxyConfiguration().addProxy(proxy);
      credentials.ifPresent(
          login ->
              proxy.putAuthenticationFactory(
                  new Socks5.UsernamePasswordAuthenticationFactory(
                      login.user(), login.password(), UTF_8)));
    }
  }

  private int idleConnections() {
    return started.stream()
        .flatMap(client -> client.getDestinations().stream())
        .mapToInt(
            host ->
                host.getConnectionPool() instanceof AbstractConnectionPool pool
                    ? pool.getIdleConnectionCount()
                    : 0)
        .sum();
  }

  /**
   * A pool that closes a released connection if the clients already have as many idle connections
   * as the settings allow.
   */
  private final class Pool extends MultiplexConnectionPool {
    Pool(Destination destination) {
      super(destination, MAX_CONNECTIONS_PER_HOST, 1);
    }

    @Override
    protected boolean deactivate(Connection connection) {
      return super.deactivate(connection)
          && !(idleConnections() > settings.maxIdleConnections()
              && !isActive(connection)
              && remove(connection));
    }
  }
}
