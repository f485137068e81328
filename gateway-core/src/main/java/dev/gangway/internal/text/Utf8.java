package dev.gangway.internal.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;

/**
 * UTF-8 that loses nothing. A UnixFS name is any bytes, so a byte that is not valid UTF-8 becomes
 * the lone surrogate U+DC00 plus that byte, and turns back into the byte when encoded.
 */
public final class Utf8 {
  /** Orders strings as their bytes sort, which is not how {@link String#compareTo} does. */
  public static final Comparator<String> BYTE_ORDER =
      Comparator.comparing(Utf8::encode, Arrays::compareUnsigned);

  private static final int ESCAPE = 0xDC00;
  private static final char REPLACEMENT = '\uFFFD';

  private Utf8() {}

  public static String decode(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    if (text.indexOf(REPLACEMENT) < 0) {
      return text;
    }
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    while (decoder.decode(in, out, true).isError()) {
      out.put((char) (ESCAPE | (in.get() & 0xff)));
    }
    return out.flip().toString();
  }

  public static byte[] encode(String text) {
    if (!mayHoldEscapes(text)) {
      return text.getBytes(UTF_8);
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (int point : text.codePoints().toArray()) {
      if (isEscape(point)) {
        out.write(point);
      } else {
        out.writeBytes(Character.toString(point).getBytes(UTF_8));
      }
    }
    return out.toByteArray();
  }

  /** Returns the text for people to read, with U+FFFD in place of each byte that is not UTF-8. */
  public static String readable(String text) {
    return mayHoldEscapes(text) ? new String(encode(text), UTF_8) : text;
  }

  /**
   * Returns the text as one harmless line for a log or a terminal: control characters are escaped.
   */
  public static String printable(String text) {
    StringBuilder line = new StringBuilder(text.length());
    for (char c : readable(text).toCharArray()) {
      if (Character.isISOControl(c)) {
        line.append("\\x").append(HexFormat.of().toHexDigits((byte) c));
      } else {
        line.append(c);
      }
    }
    return line.toString();
  }

  private static boolean mayHoldEscapes(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (isEscape(text.charAt(i))) {
        return true;
      }
    }
    return false;
  }

  private static boolean isEscape(int point) {
    return point >= (ESCAPE | 0x80) && point <= (ESCAPE | 0xff);
  }
}
