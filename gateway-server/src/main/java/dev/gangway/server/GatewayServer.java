package dev.gangway.server;

import dev.gangway.backend.Backend;
import dev.gangway.internal.page.Pages;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.HostnameFilter;
import dev.gangway.store.BlockStore;
import jakarta.servlet.DispatcherType;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.UnresolvedAddressException;
import java.util.EnumSet;
import java.util.Objects;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** A running gateway. */
public final class GatewayServer implements Closeable {
  /** Threads beyond one for each request, so that requests past the limit can still be refused. */
  private static final int SPARE_THREADS = 64;

  private final Server jetty;
  private final ServerConnector connector;

  private GatewayServer(Server jetty, ServerConnector connector) {
    this.jetty = jetty;
    this.connector = connector;
  }

  /** Starts to listen. The home page shows what {@code store} holds. */
  public static GatewayServer start(
      InetSocketAddress address, Backend backend, GatewayConfig config, BlockStore store)
      throws IOException {
    QueuedThreadPool threads = new QueuedThreadPool(config.maxRequests() + SPARE_THREADS, 8);
    threads.setName("gangway");
    Server jetty = new Server(threads);
    ServerConnector connector =
        new ServerConnector(jetty, new HttpConnectionFactory(httpConfiguration()));
    connector.setHost(address.getHostString());
    connector.setPort(address.getPort());
    connector.setAcceptQueueSize(1024);
    jetty.addConnector(connector);

    ServletContextHandler context = new ServletContextHandler("/");
    context.getServletHandler().setDecodeAmbiguousURIs(true);
    GatewayServlet gateway = new GatewayServlet(backend, config);
    HostnameFilter hosts = new HostnameFilter(gateway);
    context.addFilter(
        new HomeFilter(store, new Pages(config.menu())), "/*", EnumSet.of(DispatcherType.REQUEST));
    context.addFilter(hosts, "/*", EnumSet.of(DispatcherType.REQUEST));
    context.addServlet(gateway, "/*");
    jetty.setHandler(new Tunnels(hosts, context));
    jetty.setErrorHandler(new PlainErrors());

    GatewayServer server = new GatewayServer(jetty, connector);
    try {
      jetty.start();
    } catch (Exception e) {
      server.close();
      String cause =
          e.getCause() instanceof UnresolvedAddressException
              ? "the host is unknown"
              : Objects.requireNonNullElse(e.getCause(), e).getMessage();
      throw new IOException(
          "cannot listen on "
              + address.getHostString()
              + ":"
              + address.getPort()
              + ": "
              + cause
              + "; choose another address with --listen",
          e);
    }
    return server;
  }

  /** Makes, and drops, the parts of Jetty that are slow to make for the first time. */
  public static void preload() {
    new ServerConnector(new Server(), new HttpConnectionFactory(httpConfiguration()))
        .getServer()
        .setHandler(new ServletContextHandler("/"));
  }

  private static HttpConfiguration httpConfiguration() {
    HttpConfiguration http = new HttpConfiguration();
    // Paths never reach a file system, and any name that UnixFS can hold must reach the servlet.
    http.setUriCompliance(UriCompliance.UNSAFE);
    http.setRequestHeaderSize(16 << 10);
    http.setMaxResponseHeaderSize(128 << 10);
    http.setSendServerVersion(false);
    http.addCustomizer(new VisibleCuts());
    return http;
  }

  public int port() {
    return connector.getLocalPort();
  }

  /** Returns the URL of the root, with the port that was really taken. */
  public String url() {
    return "http://" + connector.getHost() + ":" + port() + "/";
  }

  /** Waits until the server stops. */
  public void join() throws InterruptedException {
    jetty.join();
  }

  @Override
  public void close() throws IOException {
    try {
      jetty.stop();
    } catch (Exception e) {
      throw new IOException("the server did not stop cleanly", e);
    }
  }
}
