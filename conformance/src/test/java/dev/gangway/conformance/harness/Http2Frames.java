package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Writes HTTP/2 frame by frame (RFC 9113), for a client that does what no library would. */
public final class Http2Frames {
  public static final int DATA = 0;
  public static final int HEADERS = 1;
  public static final int RST_STREAM = 3;
  public static final int SETTINGS = 4;
  public static final int PING = 6;
  public static final int END_STREAM = 1;
  private static final int END_HEADERS = 4;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  /** Begins a connection on which the server may send no byte of any body. */
  public static Http2Frames withZeroWindow() {
    Http2Frames frames = new Http2Frames();
    frames.out.writeBytes("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(US_ASCII));
    return frames
        .frame(SETTINGS, 0, 0, new byte[] {0, 4, 0, 0, 0, 0})
        .frame(SETTINGS, 1, 0, new byte[0]);
  }

  /** {@code more} holds further names and values in turn. */
  public Http2Frames get(int stream, String path, boolean whole, String... more) {
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    List<String> fields =
        new ArrayList<>(
            List.of(":method", "GET", ":scheme", "http", ":authority", "127.0.0.1", ":path", path));
    fields.addAll(List.of(more));
    for (int i = 0; i < fields.size(); i++) {
      if (i % 2 == 0) {
        block.write(0); // A literal field that is not indexed.
      }
      byte[] text = fields.get(i).getBytes(US_ASCII);
      block.write(Math.min(text.length, 127));
      if (text.length >= 127) {
        block.writeBytes(Bytes.copyOf(VarintFraming.varints(text.length - 127)));
      }
      block.writeBytes(text);
    }
    return frame(HEADERS, END_HEADERS | (whole ? END_STREAM : 0), stream, block.toByteArray());
  }

  public Http2Frames frame(int type, int flags, int stream, byte[] payload) {
    out.writeBytes(
        ByteBuffer.allocate(9)
            .putInt(payload.length << 8 | type)
            .put((byte) flags)
            .putInt(stream)
            .array());
    out.writeBytes(payload);
    return this;
  }

  public byte[] bytes() {
    return out.toByteArray();
  }
}
