package dev.gangway.cid;

import com.apicatalog.multibase.Multibase;
import java.math.BigInteger;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Base36, which the multibase library lacks. Each leading zero byte is one leading zero digit. */
final class Base36 {
  static final Multibase LOWER = new Multibase("base36", 'k', 36, Base36::decode, Base36::encode);
  static final Multibase UPPER =
      new Multibase(
          "base36upper", 'K', 36, Base36::decode, bytes -> encode(bytes).toUpperCase(Locale.ROOT));

  private static final Pattern DIGITS = Pattern.compile("(0*+)([0-9a-zA-Z]*+)");

  private Base36() {}

  private static String encode(byte[] bytes) {
    int zeros = 0;
    while (zeros < bytes.length && bytes[zeros] == 0) {
      zeros++;
    }
    return "0".repeat(zeros) + (zeros == bytes.length ? "" : new BigInteger(1, bytes).toString(36));
  }

  private static byte[] decode(String text) {
    Matcher digits = DIGITS.matcher(text);
    if (!digits.matches()) {
      throw new IllegalArgumentException("not a base36 digit");
    }
    BigInteger value = new BigInteger("0" + digits.group(2), 36);
    byte[] signed = value.toByteArray();
    int length = (value.bitLength() + 7) / 8;
    int zeros = digits.end(1);
    byte[] bytes = new byte[zeros + length];
    System.arraycopy(signed, signed.length - length, bytes, zeros, length);
    return bytes;
  }
}
