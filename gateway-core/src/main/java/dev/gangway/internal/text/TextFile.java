package dev.gangway.internal.text;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.util.HexFormat;

/** Decodes text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
public final class TextFile {
  private TextFile() {}

  /** Bytes that are not UTF-8 are kept as {@link Utf8} keeps them. Lines end in {@code \n}. */
  public static String decode(byte[] bytes) {
    Charset charset = charsetOf(bytes);
    String text = charset.equals(UTF_8) ? Utf8.decode(bytes) : new String(bytes, charset);
    return (text.startsWith("\ufeff") ? text.substring(1) : text)
        .replace("\r\n", "\n")
        .replace('\r', '\n');
  }

  /**
   * Guesses the charset from the first four bytes. With no byte-order mark, it assumes that the
   * first character is ASCII, and goes by where the zero bytes are.
   */
  public static Charset charsetOf(byte[] start) {
    String hex = HexFormat.of().formatHex(start, 0, Math.min(4, start.length));
    if (hex.matches("fffe0000|..000000")) {
      return Charset.forName("UTF-32LE");
    }
    if (hex.matches("0000feff|000000..")) {
      return Charset.forName("UTF-32BE");
    }
    if (hex.startsWith("fffe") || hex.startsWith("feff")) {
      return UTF_16;
    }
    return hex.startsWith("00", 2) ? UTF_16LE : hex.startsWith("00") ? UTF_16BE : UTF_8;
  }
}
