package dev.gangway.conformance.harness;

import dev.gangway.internal.thread.DaemonThreads;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.function.IntPredicate;

/** A server socket on loopback, with a thread for each connection. */
public final class SocketServer implements AutoCloseable {
  private final ServerSocket server;
  private final CompletableFuture<Void> accepting;
  private final Set<Socket> open = ConcurrentHashMap.newKeySet();

  public interface Handler {
    void serve(Socket socket) throws Exception;
  }

  public SocketServer(Handler handler) throws IOException {
    server = new ServerSocket(0, 512, InetAddress.getLoopbackAddress());
    accepting =
        CompletableFuture.runAsync(
            () -> accept(handler), task -> DaemonThreads.named("accept").newThread(task).start());
  }

  /** Copies both ways between a socket and a port on loopback, until either closes. */
  public static void join(Socket socket, int port, byte[] first) throws IOException {
    try (Socket other = new Socket(InetAddress.getLoopbackAddress(), port)) {
      other.getOutputStream().write(first);
      DaemonThreads.named("pipe")
          .newThread(
              () -> {
                try (other) {
                  socket.getInputStream().transferTo(other.getOutputStream());
                } catch (IOException closed) {
                  // The other direction ends too.
                }
              })
          .start();
      other.getInputStream().transferTo(socket.getOutputStream());
    }
  }

  /**
   * As {@link #join(Socket, int, byte[])}. {@code sending} is told of the bytes that the socket
   * sends, and cuts the connection by refusing them.
   */
  public static void join(Socket socket, int port, IntPredicate sending) throws IOException {
    try (Socket other = new Socket(InetAddress.getLoopbackAddress(), port)) {
      other.setTcpNoDelay(true);
      DaemonThreads.named("pipe")
          .newThread(
              new FutureTask<>(() -> other.getInputStream().transferTo(socket.getOutputStream())))
          .start();
      byte[] buffer = new byte[1 << 16];
      for (int count = socket.getInputStream().read(buffer);
          count >= 0 && sending.test(count);
          count = socket.getInputStream().read(buffer)) {
        other.getOutputStream().write(buffer, 0, count);
      }
    }
  }

  /**
   * Reads a request's first line and headers, and nothing past them. At the end of the input there
   * are none.
   */
  public static List<String> readHead(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n", head.length() - 4) < 0) {
      int next = in.read();
      if (next < 0) {
        return List.of();
      }
      head.append((char) next);
    }
    return head.toString().strip().lines().toList();
  }

  public int port() {
    return server.getLocalPort();
  }

  public int connections() {
    return open.size();
  }

  private void accept(Handler handler) {
    try {
      while (true) {
        Socket socket = server.accept();
        socket.setTcpNoDelay(true);
        open.add(socket);
        DaemonThreads.named("connection")
            .newThread(
                () -> {
                  try (socket) {
                    handler.serve(socket);
                  } catch (Exception ended) {
                    // The client has hung up, or the script has.
                  } finally {
                    open.remove(socket);
                  }
                })
            .start();
      }
    } catch (IOException closed) {
      // That is how it stops.
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    accepting.join(); // The system goes on listening until that thread has woken.
    for (Socket socket : open) {
      socket.close();
    }
  }
}
