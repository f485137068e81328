package dev.gangway.server;

import dev.gangway.listener.ConnectionTable;
import dev.gangway.listener.LimitedConnector;
import dev.gangway.listener.RequestCounter;
import java.io.Closeable;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.UnresolvedAddressException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.Callback;

/**
 * One of the program's HTTP servers. Its sockets stay open while its handler is replaced, and when
 * it stops, the responses that are under way may finish. Jetty's {@code GracefulHandler} is not
 * used, because all event loops would write its one counter for each request.
 */
public final class Listener implements Closeable {
  /** After a hand-over, the server stops once its connections have been idle for this long. */
  private static final long IDLE_GRACE_NANOS = Duration.ofSeconds(2).toNanos();

  /** How long a connection that has just been accepted may take to appear in the table. */
  private static final long ARRIVAL_NANOS = Duration.ofMillis(200).toNanos();

  private enum Phase {
    SERVING,
    /** A successor takes the new connections. The open ones are served, and told to close. */
    HANDING_OVER,
    /**
     * A further request gets no response at all, not even 503, so that a load balancer retries it
     * elsewhere.
     */
    STOPPING
  }

  private final Server jetty;
  private final ConnectionTable connections;
  private final boolean reusePort;
  private final HandlerSwitch handlers;
  private final List<LimitedConnector> connectors = new CopyOnWriteArrayList<>();
  private volatile Phase phase = Phase.SERVING;
  private volatile long busyAt;

  /** With {@code reusePort}, another process may listen on the same addresses. */
  public Listener(Server jetty, ConnectionTable connections, boolean reusePort) {
    this.jetty = jetty;
    this.connections = connections;
    this.reusePort = reusePort;
    this.handlers = new HandlerSwitch(jetty);
    jetty.setHandler(new RequestCounter(new Door()));
    jetty.setDynamic(false);
  }

  public Server jetty() {
    return jetty;
  }

  /** Starts a handler. {@code onActivation} runs just before it gets its first request. */
  public HandlerSwitch.Version prepare(Handler handler, Runnable onActivation) throws IOException {
    return handlers.prepare(handler, onActivation);
  }

  /**
   * Binds an address, and returns HOST:PORT with the port that was really taken. {@code flag} names
   * its setting.
   */
  public String bind(LimitedConnector connector, InetSocketAddress address, String flag)
      throws IOException {
    connector.setHost(address.getHostString());
    connector.setPort(address.getPort());
    connector.setAcceptQueueSize(2048);
    // With port 0, the system might otherwise choose a port that another server has.
    connector.setReusePort(reusePort && address.getPort() != 0);
    try {
      connector.open();
    } catch (IOException | UnresolvedAddressException e) {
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
              + (reusePort && failure instanceof BindException
                  ? "; a server there must have been started with --reuse-port too, by the same"
                      + " user"
                  : "")
              + "; choose another address with "
              + flag,
          e);
    }
    jetty.addConnector(connector);
    connectors.add(connector);
    return connector.getHost() + ":" + connector.getLocalPort();
  }

  /** Begins to accept connections. A handler must be active. */
  public void start() throws IOException {
    try {
      jetty.start();
    } catch (Exception e) {
      throw new IOException("the server did not start: " + e.getMessage(), e);
    }
  }

  /** Takes no more connections. */
  public void stopAccepting() throws InterruptedException {
    if (!reusePort) {
      connectors.forEach(LimitedConnector::close);
      phase = Phase.STOPPING;
      return;
    }
    phase = Phase.HANDING_OVER;
    for (LimitedConnector connector : connectors) {
      connector.handOver();
    }
    busyAt = System.nanoTime();
  }

  /**
   * Whether no client seems to need its connection any more. During a hand-over, call it again and
   * again.
   */
  public boolean isQuiet() {
    connectors.forEach(Connectors::sendGoAway);
    busyAt = connections.requests() > 0 ? System.nanoTime() : busyAt;
    return System.nanoTime() - busyAt
        >= (connections.size() == 0 ? ARRIVAL_NANOS : IDLE_GRACE_NANOS);
  }

  /** Aborts each further request, and lets those under way go on. */
  public void refuseRequests() {
    phase = Phase.STOPPING;
  }

  /** Returns how many requests are under way. */
  public int requests() {
    return connections.requests();
  }

  /** Stops at once, and cuts what is under way. */
  @Override
  public void close() throws IOException {
    phase = Phase.STOPPING;
    connectors.forEach(LimitedConnector::close);
    try {
      jetty.stop();
    } catch (Exception e) {
      throw new IOException("the server did not stop cleanly", e);
    }
  }

  boolean isServing() {
    return phase == Phase.SERVING;
  }

  List<LimitedConnector> connectors() {
    return connectors;
  }

  /** Applies the phase to each request. */
  private final class Door extends Handler.Wrapper {
    Door() {
      super(handlers);
    }

    @Override
    public boolean handle(Request request, Response response, Callback callback) throws Exception {
      Phase now = phase;
      if (now == Phase.STOPPING) {
        callback.failed(new Request.Handler.AbortException("the server is stopping"));
        return true;
      }
      if (now == Phase.HANDING_OVER) {
        busyAt = System.nanoTime();
        if (request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2) {
          response.getHeaders().put(HttpFields.CONNECTION_CLOSE);
        }
      }
      return super.handle(request, response, callback);
    }
  }
}
