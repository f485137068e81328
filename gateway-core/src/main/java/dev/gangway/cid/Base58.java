package dev.gangway.cid;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.apicatalog.multibase.Multibase;
import java.util.Arrays;

/**
 * Base58 with a quicker encoder. A denylist's double hashes need each block's multihash in base58,
 * and the multibase library, which divides a byte at a time, takes longer for that than hashing the
 * block.
 */
final class Base58 {
  private static final Multibase LIBRARY = Multibase.BASE_58_BTC;
  static final Multibase BTC =
      new Multibase(
          LIBRARY.name(),
          LIBRARY.prefix(),
          LIBRARY.length(),
          text -> LIBRARY.decode(LIBRARY.prefix() + text),
          Base58::encode);

  private static final String ALPHABET =
      "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

  /** The number is built in limbs of five digits, since a limb times 2^32 still fits in a long. */
  private static final int LIMB_DIGITS = 5;

  private static final long LIMB = 58L * 58 * 58 * 58 * 58;

  private Base58() {}

  /** Each leading zero byte is one leading zero digit. */
  static String encode(byte[] bytes) {
    int zeros = 0;
    while (zeros < bytes.length && bytes[zeros] == 0) {
      zeros++;
    }
    int[] limbs = toLimbs(bytes, zeros);
    byte[] text = new byte[zeros + LIMB_DIGITS * limbs.length];
    Arrays.fill(text, (byte) ALPHABET.charAt(0));
    int start = text.length;
    for (int i = 0; i < limbs.length; i++) {
      for (int rest = limbs[i], at = text.length - LIMB_DIGITS * i; rest > 0; rest /= 58) {
        start = --at;
        text[at] = (byte) ALPHABET.charAt(rest % 58);
      }
    }
    return new String(text, start - zeros, text.length - start + zeros, US_ASCII);
  }

  /** Returns the number's limbs, the least significant first. Some at the end may be zero. */
  private static int[] toLimbs(byte[] bytes, int from) {
    int[] limbs = new int[1 + (bytes.length - from) * 2 / 7]; // A limb holds more than 3.5 bytes.
    int used = 0;
    for (int at = from; at < bytes.length; ) {
      long carry = 0;
      int bits = 0;
      for (; bits < Integer.SIZE && at < bytes.length; bits += Byte.SIZE) {
        carry = carry << Byte.SIZE | (bytes[at++] & 0xff);
      }
      for (int i = 0; i < used || carry > 0; i++) {
        carry += (long) limbs[i] << bits;
        limbs[i] = (int) (carry % LIMB);
        carry /= LIMB;
        used = Math.max(used, i + 1);
      }
    }
    return limbs;
  }
}
