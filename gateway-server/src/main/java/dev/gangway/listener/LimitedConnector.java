package dev.gangway.listener;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.io.SocketChannelEndPoint;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A listening socket whose connections are entered in a {@link ConnectionTable} as they are
 * accepted.
 */
public final class LimitedConnector extends ServerConnector {
  private static final Logger LOG = LoggerFactory.getLogger(LimitedConnector.class);
  private static final int MAX_UNADMITTED = 32;
  private static final int PAUSE_MILLIS = 50;

  /** A hand-over closes the socket once no connection has come for this long. */
  private static final long LULL_NANOS = Duration.ofMillis(25).toNanos();

  /**
   * An acceptor that waits for a processor looks like one that waits for a connection, so it counts
   * as idle only after this many lulls in a row.
   */
  private static final int IDLE_LULLS = 10;

  private static final long LONGEST_HAND_OVER_NANOS = Duration.ofMillis(250).toNanos();

  private final HttpConnections connections;
  private final CountDownLatch handedOver = new CountDownLatch(1);
  private volatile boolean handingOver;
  private volatile boolean emptying;
  private volatile boolean pausing;
  private final ConnectionTable table;
  private final boolean secure;

  /**
   * Limits the sockets that have been accepted but not yet registered with an event loop, so that a
   * flood waits in the kernel's backlog and not on our heap.
   */
  private final Semaphore unadmitted = new Semaphore(MAX_UNADMITTED);

  /** If {@code threads} is null, the server's pool is used. */
  public LimitedConnector(
      Server jetty,
      @Nullable Executor threads,
      int selectors,
      HttpConnections connections,
      ConnectionTable table,
      ConnectionFactory... protocols) {
    super(jetty, threads, null, null, 1, selectors, protocols);
    this.connections = connections;
    this.table = table;
    this.secure = protocols[0] instanceof SslConnectionFactory;
    getSelectorManager()
        .addEventListener(
            new SelectorManager.AcceptListener() {
              @Override
              public void onAccepting(SelectableChannel channel) {
                unadmitted.acquireUninterruptibly();
              }

              @Override
              public void onAccepted(SelectableChannel channel) {
                unadmitted.release();
              }

              @Override
              public void onAcceptFailed(SelectableChannel channel, Throwable cause) {
                // Jetty may already have called onAccepted for this channel, so a permit is
                // released only if one is missing.
                unadmitted.release(unadmitted.availablePermits() < MAX_UNADMITTED ? 1 : 0);
              }
            });
  }

  /**
   * Has a request's connection reset when it is closed. An HTTP/2 connection is left alone, since
   * its other streams go on.
   */
  public static void discardUnsent(Request request) {
    if (request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2) {
      LimitedEndPoint.of(request).discardUnsent();
    }
  }

  /**
   * Closes the listening socket, and still serves the connections that were queued in it. Another
   * process may listen on the same port, but the system would reset those connections rather than
   * give them to it.
   */
  public void handOver() throws InterruptedException {
    handingOver = true;
    // The acceptor does the work at its next connection. If none comes, nothing is queued.
    for (int idle = 0; idle < IDLE_LULLS && !handedOver.await(LULL_NANOS, TimeUnit.NANOSECONDS); ) {
      // The acceptor sets "emptying" before it clears "pausing", so they are read the other way.
      idle = pausing || emptying || unadmitted.hasQueuedThreads() ? 0 : idle + 1;
    }
    close();
  }

  @Override
  public void accept(int acceptor) throws IOException {
    // The pause is bounded, so that accepting goes on slowly however far behind the workers are.
    pausing = true;
    for (int waits = 0; waits < PAUSE_MILLIS && table.isBehind() && !handingOver; waits++) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
    emptying = handingOver && isOpen();
    pausing = false;
    if (emptying) {
      acceptLast();
    } else {
      super.accept(acceptor);
    }
  }

  /**
   * Empties the socket's queue and closes it at once. The last connections are served only
   * afterwards, so that clients with a pool of them open no more meanwhile.
   */
  private void acceptLast() throws IOException {
    List<SocketChannel> last = new ArrayList<>();
    try (ServerSocketChannel socket = (ServerSocketChannel) getTransport()) {
      socket.configureBlocking(false);
      long began = System.nanoTime();
      long latest = began;
      while (last.size() < getAcceptQueueSize()) {
        boolean due =
            System.nanoTime() - latest > LULL_NANOS
                || System.nanoTime() - began > LONGEST_HAND_OVER_NANOS;
        SocketChannel next = socket.accept();
        if (next != null) {
          last.add(next);
          latest = System.nanoTime();
        } else if (due) {
          break;
        } else {
          LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
        }
      }
    } finally {
      handedOver.countDown();
    }
    for (SocketChannel channel : last) {
      channel.configureBlocking(false);
      configure(channel.socket());
      getSelectorManager().accept(channel);
    }
  }

  /**
   * Frees descriptors and pauses. Jetty's own handling would log a stack trace for each attempt.
   */
  @Override
  protected boolean handleAcceptFailure(Throwable failure) {
    if (failure instanceof ClosedChannelException || !isOpen()) {
      return false;
    }
    if (!(failure instanceof IOException)) {
      return super.handleAcceptFailure(failure);
    }
    LOG.debug("a connection could not be accepted: {}", failure.getMessage());
    connections.acceptFailed();
    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(PAUSE_MILLIS));
    return true;
  }

  @Override
  protected SocketChannelEndPoint newEndPoint(
      SocketChannel channel, ManagedSelector selector, SelectionKey key) {
    connections.makeRoom();
    LimitedEndPoint endPoint = new LimitedEndPoint(channel, selector, key, this, table, secure);
    endPoint.setIdleTimeout(getIdleTimeout());
    return endPoint;
  }
}
