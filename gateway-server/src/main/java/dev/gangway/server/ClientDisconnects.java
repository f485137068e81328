package dev.gangway.server;

import dev.gangway.listener.LimitedConnector;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import org.eclipse.jetty.ee11.servlet.ServletContextRequest;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.EofException;

/**
 * Detects that a client has closed its connection, which Jetty itself notices only at its next
 * write. It also aborts a response from the server's side.
 */
public final class ClientDisconnects {
  /** TLS's close_notify takes no more bytes than this, and any request takes more. */
  private static final int CLOSE_NOTIFY_BYTES = 31;

  private ClientDisconnects() {}

  /** Breaks a request's connection, or for HTTP/2 its stream. */
  public static void cutOff(HttpServletRequest request) {
    ServletContextRequest.getServletContextRequest(request)
        .getServletChannel()
        .abort(new EofException("the response was cut short"));
  }

  /** As {@link LimitedConnector#discardUnsent}. */
  public static void discardUnsent(HttpServletRequest request) {
    LimitedConnector.discardUnsent(ServletContextRequest.getServletContextRequest(request));
  }

  /**
   * Whether the client has closed its connection, or for HTTP/2 reset its stream. A socket that is
   * readable but has no bytes, or only TLS's close_notify, has been closed. The check consumes
   * nothing from the socket.
   */
  public static boolean hasLeft(HttpServletRequest request) {
    ServletContextRequest jetty = ServletContextRequest.getServletContextRequest(request);
    if (jetty.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_2) {
      // Jetty keeps reading an HTTP/2 connection, and reports a reset stream as a failure to read
      // the request's body. Only GET and HEAD are checked, since other methods need their body.
      Content.Chunk body =
          List.of("GET", "HEAD").contains(request.getMethod()) ? jetty.read() : null;
      if (body != null) {
        body.release();
      }
      return Content.Chunk.isFailure(body, true);
    }
    EndPoint connection = jetty.getConnectionMetaData().getConnection().getEndPoint();
    EndPoint network = connection instanceof EndPoint.Wrapper tls ? tls.unwrap() : connection;
    if (!(network.getTransport() instanceof SocketChannel socket)) {
      return !connection.isOpen();
    }
    try (Selector selector = Selector.open()) {
      socket.register(selector, SelectionKey.OP_READ);
      return selector.selectNow() > 0
          && socket.socket().getInputStream().available()
              <= (network.equals(connection) ? 0 : CLOSE_NOTIFY_BYTES);
    } catch (IOException e) {
      return !socket.isOpen();
    }
  }
}
