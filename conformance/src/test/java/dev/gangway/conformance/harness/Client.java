package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocketFactory;
import org.eclipse.jetty.http.HttpParser;
import org.eclipse.jetty.http.HttpTester;

/** Sends a request exactly as it is written, which ordinary clients refuse to do. */
public record Client(int port, Optional<SSLSocketFactory> tls, List<String> always) {
  public Client(int port) {
    this(port, Optional.empty(), List.of());
  }

  /** Returns one that speaks TLS to a server with this certificate, and names a host. */
  public Client secure(Path certificate, String host) throws IOException, GeneralSecurityException {
    SSLContext context = Pems.trusting(certificate);
    return new Client(port, Optional.of(context.getSocketFactory()), List.of("Host: " + host));
  }

  public Response get(String target, String... headers) {
    return send("GET", target, headers);
  }

  public Response head(String target, String... headers) {
    return send("HEAD", target, headers);
  }

  public Response send(String method, String target, String... headers) {
    try (Socket socket = connect()) {
      return send(
          socket,
          method,
          target,
          Stream.concat(Stream.of(headers), Stream.of("Connection: close")).toArray(String[]::new));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Socket connect() throws IOException {
    Socket socket =
        tls.isPresent()
            ? tls.get().createSocket(InetAddress.getLoopbackAddress(), port)
            : new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(60_000);
    return socket;
  }

  /** Sends a request on a connection that stays open. */
  public Response send(Socket socket, String method, String target, String... headers)
      throws IOException {
    List<String> lines = new ArrayList<>(List.of(method + " " + target + " HTTP/1.1"));
    lines.addAll(always);
    if (always.isEmpty() && Stream.of(headers).noneMatch(header -> header.startsWith("Host:"))) {
      lines.add("Host: 127.0.0.1:" + port);
    }
    lines.addAll(List.of(headers));
    socket.getOutputStream().write((String.join("\r\n", lines) + "\r\n\r\n").getBytes(UTF_8));
    HttpTester.Response response = new HttpTester.Response();
    HttpParser parser = new HttpParser(response);
    parser.setHeadResponse(method.equals("HEAD") || method.equals("CONNECT"));
    byte[] buffer = new byte[1 << 16];
    for (int count = 0; count >= 0 && !response.isComplete(); ) {
      count = socket.getInputStream().read(buffer);
      if (count < 0) {
        parser.atEOF();
      }
      ByteBuffer received = ByteBuffer.wrap(buffer, 0, Math.max(count, 0));
      do {
        parser.parseNext(received);
      } while (received.hasRemaining() && !response.isComplete());
    }
    return new Response(response);
  }
}
