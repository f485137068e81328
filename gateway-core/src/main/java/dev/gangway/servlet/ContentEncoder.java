package dev.gangway.servlet;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.zip.GZIPOutputStream;

/** One way to compress a response. It is called from many threads. */
public interface ContentEncoder {
  /** The gzip encoder, which needs nothing beyond the JDK. */
  ContentEncoder GZIP =
      new ContentEncoder() {
        @Override
        public String coding() {
          return "gzip";
        }

        @Override
        public byte[] encode(byte[] content) throws IOException {
          ByteArrayOutputStream encoded = new ByteArrayOutputStream();
          try (OutputStream gzip = new GZIPOutputStream(encoded, 8 << 10)) {
            gzip.write(content);
          }
          return encoded.toByteArray();
        }
      };

  /** Returns the coding's name in {@code Content-Encoding}, in lower case. */
  String coding();

  byte[] encode(byte[] content) throws IOException;
}
