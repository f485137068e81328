package dev.gangway.web.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.channels.AsynchronousCloseException;
import java.util.Locale;
import java.util.zip.InflaterInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A body without its {@code Content-Encoding}. Servers and CDNs compress even when they are asked
 * not to.
 */
public final class DecodedBody extends InputStream {
  /**
   * How many compressed bytes may be read that yield no output. Gzip allows long headers and empty
   * members, so a body could otherwise go on for ever.
   */
  private static final int MAX_FRUITLESS_BYTES = 256 << 10;

  private final InputStream wire;
  private final String encoding;
  private @Nullable InputStream decoded;
  private long fruitless;

  private DecodedBody(InputStream wire, String encoding) {
    this.wire = wire;
    this.encoding = encoding;
  }

  /** An encoding that is not known fails the first read. */
  public static InputStream of(InputStream wire, String encoding) {
    return isEncoded(encoding) ? new DecodedBody(wire, encoding.toLowerCase(Locale.ROOT)) : wire;
  }

  public static boolean isEncoded(String encoding) {
    return !encoding.isEmpty() && !encoding.equalsIgnoreCase("identity");
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    try {
      if (decoded == null) {
        decoded = open();
      }
      int count = decoded.read(bytes, offset, length);
      fruitless = Math.max(-MAX_FRUITLESS_BYTES, fruitless - 2L * Math.max(0, count));
      return count;
    } catch (WebException | InterruptedIOException | AsynchronousCloseException ofTheWire) {
      throw ofTheWire;
    } catch (IOException e) {
      throw new WebException(
          WebException.Stage.TRANSFERRING, "its body is not valid " + encoding, e);
    }
  }

  @Override
  public void close() throws IOException {
    wire.close();
  }

  private InputStream open() throws IOException {
    InputStream counted =
        new ProxyInputStream(wire) {
          @Override
          protected void afterRead(int count) throws WebException {
            fruitless += count;
            if (fruitless > MAX_FRUITLESS_BYTES) {
              throw new WebException(
                  WebException.Stage.DECODING,
                  "its " + encoding + " body goes on with nothing in it",
                  null);
            }
          }
        };
    return switch (encoding) {
      case "gzip", "x-gzip" ->
          GzipCompressorInputStream.builder()
              .setInputStream(counted)
              .setDecompressConcatenated(true)
              .get();
      case "deflate" -> new InflaterInputStream(counted);
      default ->
          throw new WebException(
              WebException.Stage.DECODING,
              "its body has a Content-Encoding that was not asked for",
              null);
    };
  }
}
