package dev.gangway.internal.text;

import java.util.Arrays;
import java.util.HexFormat;

/** Percent-encoding (RFC 3986) of text whose bytes are those of {@link Utf8}. */
public final class Percent {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Percent() {}

  /** Escapes all but the unreserved characters, so that the result is safe anywhere in a URI. */
  public static String encode(String text) {
    return escape(text, "");
  }

  /** Escapes one segment of a URL's path, leaving the punctuation that means nothing there. */
  public static String encodeSegment(String text) {
    return escape(text, "$&+,=:@");
  }

  /** Makes part of a URL that is already encoded safe for a header, and changes no valid URL. */
  public static String toAscii(String encoded) {
    return escape(encoded, "%!$&'()*+,;=:@/?#[]{}|^`");
  }

  /** Decodes once. As in browsers, a percent sign that starts no escape stands for itself. */
  public static String decode(String text) {
    if (text.indexOf('%') < 0) {
      return text;
    }
    byte[] bytes = Utf8.encode(text);
    int length = 0;
    for (int i = 0; i < bytes.length; i++) {
      byte next = bytes[i];
      if (next == '%'
          && i + 2 < bytes.length
          && HexFormat.isHexDigit(bytes[i + 1])
          && HexFormat.isHexDigit(bytes[i + 2])) {
        next =
            (byte)
                (HexFormat.fromHexDigit(bytes[i + 1]) << 4 | HexFormat.fromHexDigit(bytes[i + 2]));
        i += 2;
      }
      bytes[length++] = next;
    }
    return Utf8.decode(Arrays.copyOf(bytes, length));
  }

  private static String escape(String text, String alsoPlain) {
    int plain = 0;
    while (plain < text.length() && isPlain(text.charAt(plain), alsoPlain)) {
      plain++;
    }
    if (plain == text.length()) {
      return text;
    }
    StringBuilder out = new StringBuilder(text.length() + 16);
    for (byte b : Utf8.encode(text)) {
      if (isPlain(b & 0xff, alsoPlain)) {
        out.append((char) b);
      } else {
        HEX.toHexDigits(out.append('%'), b);
      }
    }
    return out.toString();
  }

  private static boolean isPlain(int c, String alsoPlain) {
    return (c >= 'a' && c <= 'z')
        || (c >= 'A' && c <= 'Z')
        || (c >= '0' && c <= '9')
        || "-._~".indexOf(c) >= 0
        || alsoPlain.indexOf(c) >= 0;
  }
}
