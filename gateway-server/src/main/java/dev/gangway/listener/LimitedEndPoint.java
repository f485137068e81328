package dev.gangway.listener;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SocketChannelEndPoint;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.BufferUtil;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A socket that tells its {@link ClientConnection} of every byte that it reads and writes. */
final class LimitedEndPoint extends SocketChannelEndPoint {
  private static final Logger LOG = LoggerFactory.getLogger(LimitedEndPoint.class);

  private final Executor executor;
  private final ConnectionTable table;
  private final ClientConnection account;

  LimitedEndPoint(
      SocketChannel channel,
      ManagedSelector selector,
      SelectionKey key,
      Connector connector,
      ConnectionTable table,
      boolean secure) {
    super(channel, selector, key, connector.getScheduler());
    this.executor = connector.getExecutor();
    this.table = table;
    this.account = table.newAccount(channel.socket().getInetAddress(), secure, new Ending());
  }

  /**
   * Returns the account of a request's connection, which must have come through a {@link
   * LimitedConnector}.
   */
  static ClientConnection accountOf(Request request) {
    return of(request).account;
  }

  static LimitedEndPoint of(Request request) {
    EndPoint endPoint = request.getConnectionMetaData().getConnection().getEndPoint();
    return (LimitedEndPoint) (endPoint instanceof EndPoint.Wrapper tls ? tls.unwrap() : endPoint);
  }

  /**
   * Makes closing reset the connection. Otherwise the kernel would keep the bytes that the client
   * has not read.
   */
  void discardUnsent() {
    try {
      getChannel().setOption(StandardSocketOptions.SO_LINGER, 0);
    } catch (IOException e) {
      LOG.debug("the socket was closed already", e);
    }
  }

  @Override
  public void onOpen() {
    super.onOpen();
    table.admit(account);
  }

  @Override
  public int fill(ByteBuffer buffer) throws IOException {
    if (account.isClosed()) {
      shutdownInput();
    }
    int count = super.fill(buffer);
    if (count > 0) {
      account.received(count);
    }
    return count;
  }

  @Override
  public boolean flush(ByteBuffer... buffers) throws IOException {
    long before = BufferUtil.remaining(buffers);
    boolean all = super.flush(buffers);
    account.sent(all ? before : before - BufferUtil.remaining(buffers), all);
    return all;
  }

  @Override
  public void onClose(@Nullable Throwable cause) {
    table.remove(account);
    super.onClose(cause);
    account.lane().advance();
  }

  /**
   * Closes the socket on another thread. Closing runs the callbacks of pending reads and writes,
   * which must not run under the caller's locks.
   */
  private final class Ending implements ClientConnection.Socket {
    @Override
    public void close() {
      later(() -> getConnection().close());
    }

    @Override
    public void abort() {
      later(
          () -> {
            if (getWriteFlusher().isPending()) {
              discardUnsent();
            }
            LimitedEndPoint.this.close(new EofException("the connection was closed at a limit"));
          });
    }

    private void later(Runnable task) {
      try {
        executor.execute(task);
      } catch (RejectedExecutionException e) {
        LOG.debug("the listener has stopped, and closed its connections", e);
      }
    }
  }
}
