package dev.gangway.policy.internal;

import java.util.Arrays;

/**
 * A fast parser, which allocates nothing, for the two forms of double-hash line that large lists
 * consist of. {@link ListRule#parse} gives the same fingerprints, and reads every other form, but
 * takes ten times as long.
 */
final class DoubleHashes {
  /**
   * Returned for a line of neither form. A real hash that begins with 64 zero bits gives the same
   * value, which only sends its line to the slower parser.
   */
  static final long NONE = 0;

  static final int LEGACY_LENGTH = 66;
  static final int MODERN_LENGTH = 48;

  private static final byte[] HEX = digitsOf("0123456789abcdef");
  private static final byte[] BASE58 =
      digitsOf("123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz");
  private static final long FIVE_DIGITS = 58L * 58 * 58 * 58 * 58;

  /** The first two bytes of a sha2-256 multihash. */
  private static final int SHA2_256_PREFIX = 0x1220;

  /** A multihash of 34 bytes, in groups of four, the lowest first. */
  private final int[] limbs = new int[9];

  /** Returns the first eight bytes of the digest in a line that is {@code //} and then one hash. */
  long digestStart(char[] text, int start, int end) {
    int length = end - start;
    if ((length != LEGACY_LENGTH && length != MODERN_LENGTH)
        || text[start] != '/'
        || text[start + 1] != '/') {
      return NONE;
    }
    return length == LEGACY_LENGTH ? legacy(text, start + 2, end) : modern(text, start + 2, end);
  }

  /**
   * Parses 64 lower-case hexadecimal digits. Such a text is never also a usable base58 multihash,
   * so the line has no second reading.
   */
  private static long legacy(char[] text, int start, int end) {
    int invalid = 0;
    for (int at = start; at < end; at++) {
      invalid |= digit(HEX, text[at]);
    }
    long value = 0;
    for (int at = start; at < start + 2 * Long.BYTES; at++) {
      value = value << 4 | digit(HEX, text[at]);
    }
    return invalid < 0 ? NONE : value;
  }

  private long modern(char[] text, int start, int end) {
    Arrays.fill(limbs, 0);
    limbs[0] = digit(BASE58, text[start]);
    int invalid = limbs[0];
    for (int at = start + 1; at < end; at += 5) {
      long carry = 0;
      for (int i = at; i < at + 5; i++) {
        int digit = digit(BASE58, text[i]);
        invalid |= digit;
        carry = carry * 58 + digit;
      }
      for (int i = 0; i < limbs.length; i++) {
        carry += Integer.toUnsignedLong(limbs[i]) * FIVE_DIGITS;
        limbs[i] = (int) carry;
        carry >>>= Integer.SIZE;
      }
    }
    return invalid < 0 || limbs[8] != SHA2_256_PREFIX
        ? NONE
        : (long) limbs[7] << Integer.SIZE | Integer.toUnsignedLong(limbs[6]);
  }

  private static int digit(byte[] digits, char character) {
    return digits[Math.min(character, digits.length - 1)];
  }

  private static byte[] digitsOf(String alphabet) {
    byte[] digits = new byte[128];
    for (int character = 0; character < digits.length; character++) {
      digits[character] = (byte) alphabet.indexOf(character);
    }
    return digits;
  }
}
