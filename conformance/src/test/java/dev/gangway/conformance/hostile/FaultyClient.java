package dev.gangway.conformance.hostile;

import dev.gangway.conformance.harness.Http2Frames;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/**
 * The ways in which an HTTP client can try to make a server hold memory or threads. None reads
 * anything.
 */
public enum FaultyClient {
  SILENT((large, small) -> new byte[0]),
  /** The first six bytes of a TLS record that claims 16 KiB. */
  CUT_HELLO((large, small) -> new byte[] {22, 3, 1, 0x3f, (byte) 0xff, 1}),
  CUT_HEAD(
      (large, small) ->
          Utf8.encode("GET / HTTP/1.1\r\n" + ("A: " + "a".repeat(120) + "\r\n").repeat(120))),
  CUT_HEAD_BEHIND_A_REQUEST((large, small) -> Utf8.encode(get(small) + "GET /" + "a".repeat(7000))),
  CUT_BODY(
      (large, small) ->
          Utf8.encode(
              "PUT /routing/v1/ipns/a HTTP/1.1\r\nHost: a\r\nContent-Length: 65000\r\n\r\n"
                  + "a".repeat(60_000))),
  STALLED_FILE((large, small) -> Utf8.encode(get(large))),
  STALLED_CAR((large, small) -> Utf8.encode(get(large + "?format=car"))),
  ZERO_WINDOW_WITH_BODIES(
      (large, small) -> {
        Http2Frames frames = Http2Frames.withZeroWindow().get(1, large, false).get(3, large, false);
        for (int i = 0; i < 62; i++) {
          frames.frame(Http2Frames.DATA, 0, i % 2 == 0 ? 1 : 3, new byte[16_000]);
        }
        return frames.bytes();
      }),
  ZERO_WINDOW_WITH_TINY_FRAMES(
      (large, small) -> {
        Http2Frames frames =
            Http2Frames.withZeroWindow().get(1, "/%zz", false).get(3, large, false);
        for (int i = 0; i < 6000; i++) {
          frames.frame(Http2Frames.DATA, 0, i % 2 == 0 ? 1 : 3, new byte[1]);
        }
        return frames.bytes();
      }),
  ZERO_WINDOW_FILES((large, small) -> everyStream(large)),
  ZERO_WINDOW_PAGES((large, small) -> everyStream(small)),
  ZERO_WINDOW_CARS((large, small) -> everyStream(large + "?format=car")),
  ZERO_WINDOW_ERRORS((large, small) -> everyStream("/ipfs/" + "x".repeat(3000))),
  ZERO_WINDOW_BAD_REQUESTS((large, small) -> everyStream("/%zz")),
  RAPID_RESET(
      (large, small) -> {
        Http2Frames frames = Http2Frames.withZeroWindow();
        for (int stream = 1; stream < 240; stream += 2) {
          frames
              .get(stream, large, true)
              .frame(Http2Frames.RST_STREAM, 0, stream, new byte[] {0, 0, 0, 8});
        }
        return frames.bytes();
      });

  private interface Script {
    byte[] write(String large, String small);
  }

  @SuppressWarnings("ImmutableEnumChecker") // The scripts have no state.
  private final Script script;

  FaultyClient(Script script) {
    this.script = script;
  }

  /** Returns all that it sends, given the paths of a large file and of a small one. */
  public byte[] bytes(String large, String small) {
    return script.write(large, small);
  }

  public boolean needsTls() {
    return this == CUT_HELLO;
  }

  /** Connects from an address on loopback, and sends as much as the socket takes at once. */
  public static SocketChannel send(String from, int port, byte[] bytes) throws IOException {
    SocketChannel socket =
        SocketChannel.open()
            .setOption(StandardSocketOptions.SO_RCVBUF, 4096)
            .setOption(StandardSocketOptions.SO_LINGER, 0)
            .bind(new InetSocketAddress(from, 0));
    try {
      socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      socket.configureBlocking(false);
      socket.write(ByteBuffer.wrap(bytes));
    } catch (IOException closedByTheServer) {
      socket.close();
    }
    return socket;
  }

  private static String get(String path) {
    return "GET " + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n";
  }

  private static byte[] everyStream(String path) {
    Http2Frames frames = Http2Frames.withZeroWindow();
    for (int stream = 1; stream < 256; stream += 2) {
      frames.get(stream, path, true);
    }
    return frames.bytes();
  }
}
