package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;

/**
 * A server that follows a script. It can pass a request on to an honest gateway, and spoil the
 * answer.
 */
public final class Upstream implements AutoCloseable {
  public static final Script HONEST = call -> call.send(call.honest());
  public static final Script SILENT = Call::hang;
  public static final Script LIAR =
      call -> {
        byte[] body = call.honest();
        body[body.length - 1] ^= 1;
        call.send(body);
      };

  private final Client origin;
  private final SocketServer listener;
  private final List<Call> calls = new CopyOnWriteArrayList<>();
  private final AtomicLong sent = new AtomicLong();
  private final AtomicInteger active = new AtomicInteger();
  private volatile Script script;
  private volatile boolean probesFollowScript;

  public interface Script {
    void answer(Call call) throws Exception;
  }

  public Upstream(Client origin, Script script) throws IOException {
    this.origin = origin;
    this.script = script;
    this.listener = new SocketServer(this::serve);
  }

  public static byte[] gzip(byte[] content) {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(content);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return packed.toByteArray();
  }

  /**
   * Has the gateway's background probes follow the script too, as they do at a server that is
   * really broken. By default a probe succeeds and is not counted, since whether one is sent
   * depends on how long a test takes.
   */
  public Upstream evenForProbes() {
    probesFollowScript = true;
    return this;
  }

  public void follow(Script next) {
    script = next;
  }

  public int port() {
    return listener.port();
  }

  public String url() {
    return "http://127.0.0.1:" + port();
  }

  public List<Call> calls() {
    return calls;
  }

  public List<String> targets() {
    return calls.stream().map(Call::target).toList();
  }

  /** Returns the bytes of all bodies. */
  public long bytesSent() {
    return sent.get();
  }

  /** Returns how many requests are being answered now. */
  public int active() {
    return active.get();
  }

  public int connections() {
    return listener.connections();
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }

  private void serve(Socket socket) throws Exception {
    InputStream in = new BufferedInputStream(socket.getInputStream());
    for (List<String> head = SocketServer.readHead(in);
        !head.isEmpty();
        head = SocketServer.readHead(in)) {
      Call call = new Call(head, socket);
      in.skipNBytes(Long.parseLong("0" + call.header("Content-Length")));
      if (!probesFollowScript && call.target().matches(".*[?&]probe=.*")) {
        call.sendStatus(200);
        continue;
      }
      // A test that has seen a call may change the script, which must not reach that call.
      Script chosen = script;
      active.incrementAndGet();
      calls.add(call);
      try {
        chosen.answer(call);
      } finally {
        active.decrementAndGet();
      }
    }
  }

  /** One request. Unless told otherwise, the answer has the status and type of the honest one. */
  public final class Call {
    private final List<String> head;
    private final Socket socket;
    private int status = 200;
    private String type;

    private Call(List<String> head, Socket socket) {
      this.head = head;
      this.socket = socket;
      this.type = header("Accept").split("[;,]", -1)[0];
    }

    public String target() {
      return head.get(0).split(" ", -1)[1];
    }

    public boolean wantsCar() {
      return target().contains("format=car");
    }

    public String header(String name) {
      return head.stream()
          .filter(line -> line.regionMatches(true, 0, name + ":", 0, name.length() + 1))
          .map(line -> line.substring(name.length() + 1).strip())
          .findFirst()
          .orElse("");
    }

    public byte[] honest() {
      return honest(target());
    }

    public byte[] honest(String target) {
      Response response = origin.get(target);
      status = response.status();
      type = response.header("Content-Type");
      return response.body();
    }

    public Call type(String contentType) {
      type = contentType;
      return this;
    }

    public Call status(int code) {
      status = code;
      return this;
    }

    public void send(byte[] body, String... headers) throws IOException {
      begin(
          Stream.concat(Stream.of("Content-Length: " + body.length), Stream.of(headers))
              .toArray(String[]::new));
      write(body, body.length);
    }

    public void sendStatus(int code, String... headers) throws IOException {
      status = code;
      begin(
          Stream.concat(Stream.of("Content-Length: 0"), Stream.of(headers)).toArray(String[]::new));
    }

    /** Sends the start of a body. If that is not all of it, {@code then} decides how it goes on. */
    public void sendPart(byte[] body, int length, Script then) throws Exception {
      begin("Content-Length: " + body.length);
      write(body, Math.min(length, body.length));
      if (length < body.length) {
        then.answer(this);
      }
    }

    public void sendEndless(byte[] start) throws IOException {
      begin("Connection: close");
      write(start, start.length);
      for (byte[] zeros = new byte[1 << 16]; !socket.isClosed(); ) {
        write(zeros, zeros.length);
      }
    }

    public void cut() throws IOException {
      socket.close();
    }

    /** Sends nothing more, until the client hangs up. */
    public void hang() throws IOException {
      socket.getInputStream().transferTo(OutputStream.nullOutputStream());
    }

    public void begin(String... headers) throws IOException {
      socket
          .getOutputStream()
          .write(
              ("HTTP/1.1 "
                      + status
                      + " Scripted\r\nContent-Type: "
                      + type
                      + "\r\n"
                      + String.join("\r\n", headers)
                      + "\r\n\r\n")
                  .getBytes(UTF_8));
    }

    public void write(byte[] body, int length) throws IOException {
      for (int at = 0; at < length; at += 1 << 16) {
        int count = Math.min(1 << 16, length - at);
        socket.getOutputStream().write(body, at, count);
        sent.addAndGet(count);
      }
    }
  }
}
