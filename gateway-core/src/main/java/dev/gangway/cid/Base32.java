package dev.gangway.cid;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.apicatalog.multibase.Multibase;
import java.util.Arrays;
import java.util.Locale;

/**
 * The base32 variants of RFC 4648. The multibase library decodes them, but its encoder (as of
 * 4.1.0) gives wrong digits for bytes above 0x7f, so encoding is done here.
 */
final class Base32 {
  private Base32() {}

  /**
   * Returns the library's base with a working encoder. The variant is taken from the name of {@code
   * base}.
   */
  static Multibase corrected(Multibase base) {
    String digits =
        base.name().contains("hex")
            ? "0123456789abcdefghijklmnopqrstuv"
            : "abcdefghijklmnopqrstuvwxyz234567";
    String alphabet = base.name().contains("upper") ? digits.toUpperCase(Locale.ROOT) : digits;
    boolean padded = base.name().contains("pad");
    return new Multibase(
        base.name(),
        base.prefix(),
        base.length(),
        text -> base.decode(base.prefix() + text),
        bytes -> encode(bytes, alphabet, padded));
  }

  private static String encode(byte[] bytes, String alphabet, boolean padded) {
    int digits = (bytes.length * 8 + 4) / 5;
    byte[] text = new byte[padded ? (digits + 7) & -8 : digits];
    int at = 0;
    int pending = 0;
    int bits = 0;
    for (byte next : bytes) {
      pending = pending << 8 | (next & 0xff);
      for (bits += 8; bits >= 5; bits -= 5) {
        text[at++] = (byte) alphabet.charAt(pending >>> (bits - 5) & 31);
      }
    }
    if (bits > 0) {
      text[at++] = (byte) alphabet.charAt(pending << (5 - bits) & 31);
    }
    Arrays.fill(text, at, text.length, (byte) '=');
    return new String(text, ISO_8859_1);
  }
}
