package dev.gangway.conformance.hostile;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** A request whose client reads only the start of the response. Closing it hangs up. */
public final class PartialRead implements AutoCloseable {
  private final Socket socket = new Socket();

  /** {@code request} is a target, and then headers. */
  public PartialRead(int port, List<String> request) throws IOException {
    socket.setReceiveBufferSize(16 << 10);
    socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    socket.setSoTimeout(120_000);
    List<String> lines = new ArrayList<>(request);
    lines.set(0, "GET " + request.get(0) + " HTTP/1.1");
    if (lines.stream().noneMatch(line -> line.startsWith("Host:"))) {
      lines.add("Host: 127.0.0.1");
    }
    socket
        .getOutputStream()
        .write((String.join("\r\n", lines) + "\r\nConnection: close\r\n\r\n").getBytes(UTF_8));
  }

  public Socket socket() {
    return socket;
  }

  /** Returns up to this many further bytes of the response as text, with its head. */
  public String read(int bytes) throws IOException {
    return new String(socket.getInputStream().readNBytes(bytes), ISO_8859_1);
  }

  /** Reads the start of the status line. */
  public int status() throws IOException {
    String start = read(12);
    if (start.length() < 12) {
      throw new EOFException("there is no response");
    }
    return Integer.parseInt(start.substring(9));
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
