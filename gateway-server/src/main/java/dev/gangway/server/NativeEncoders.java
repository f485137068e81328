package dev.gangway.server;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.encoder.Encoder;
import com.github.luben.zstd.Zstd;
import dev.gangway.servlet.ContentEncoder;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brotli and Zstandard, at levels that take about as long as gzip. */
public final class NativeEncoders {
  private static final Logger LOG = LoggerFactory.getLogger(NativeEncoders.class);
  private static final int BROTLI_QUALITY = 5;
  private static final int ZSTD_LEVEL = 8;

  private NativeEncoders() {}

  /** Returns the encoders whose native library loads on this machine. */
  public static List<ContentEncoder> available() {
    return Stream.of(new Brotli(), new Zstandard()).filter(NativeEncoders::works).toList();
  }

  private static boolean works(ContentEncoder encoder) {
    try {
      return encoder.encode(new byte[1]).length > 0;
    } catch (IOException | LinkageError e) {
      LOG.warn(
          "responses are not compressed as {}, since its library does not load: {}",
          encoder.coding(),
          e.getMessage());
      return false;
    }
  }

  private static final class Brotli implements ContentEncoder {
    @Override
    public String coding() {
      return "br";
    }

    @Override
    public byte[] encode(byte[] content) throws IOException {
      Brotli4jLoader.ensureAvailability();
      return Encoder.compress(content, new Encoder.Parameters().setQuality(BROTLI_QUALITY));
    }
  }

  private static final class Zstandard implements ContentEncoder {
    @Override
    public String coding() {
      return "zstd";
    }

    @Override
    public byte[] encode(byte[] content) {
      return Zstd.compress(content, ZSTD_LEVEL);
    }
  }
}
