package dev.gangway.server;

import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.eclipse.jetty.ee11.servlet.ServletContextRequest;
import org.eclipse.jetty.io.EndPoint;

/**
 * Tells whether a client has closed its connection. Jetty itself notices that only when it next
 * writes.
 */
final class HangUps {
  private HangUps() {}

  /** A socket that is readable but holds no byte has been closed. Nothing is read from it. */
  static boolean hasLeft(HttpServletRequest request) {
    EndPoint connection =
        ServletContextRequest.getServletContextRequest(request)
            .getConnectionMetaData()
            .getConnection()
            .getEndPoint();
    if (!(connection.getTransport() instanceof SocketChannel socket)) {
      return !connection.isOpen();
    }
    try (Selector selector = Selector.open()) {
      socket.register(selector, SelectionKey.OP_READ);
      return selector.selectNow() > 0 && socket.socket().getInputStream().available() == 0;
    } catch (IOException e) {
      return !socket.isOpen();
    }
  }
}
