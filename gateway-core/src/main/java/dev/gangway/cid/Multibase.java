package dev.gangway.cid;

import java.util.List;

/** The bases that a CID may be written in. The first character of the text says which. */
public enum Multibase {
  BASE16(com.apicatalog.multibase.Multibase.BASE_16),
  BASE16_UPPER(com.apicatalog.multibase.Multibase.BASE_16_UPPER),
  BASE32(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32)),
  BASE32_UPPER(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_UPPER)),
  BASE32_PAD(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_PAD)),
  BASE32_PAD_UPPER(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_PAD_UPPER)),
  BASE32_HEX(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_HEX)),
  BASE32_HEX_UPPER(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_HEX_UPPER)),
  BASE32_HEX_PAD(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_HEX_PAD)),
  BASE32_HEX_PAD_UPPER(Base32.corrected(com.apicatalog.multibase.Multibase.BASE_32_HEX_PAD_UPPER)),
  BASE36(Base36.LOWER),
  BASE36_UPPER(Base36.UPPER),
  BASE58_BTC(Base58.BTC),
  BASE64(com.apicatalog.multibase.Multibase.BASE_64),
  BASE64_PAD(com.apicatalog.multibase.Multibase.BASE_64_PAD),
  BASE64_URL(com.apicatalog.multibase.Multibase.BASE_64_URL),
  BASE64_URL_PAD(com.apicatalog.multibase.Multibase.BASE_64_URL_PAD);

  private static final List<Multibase> ALL = List.of(values());

  @SuppressWarnings("ImmutableEnumChecker") // It is immutable, but not annotated so.
  private final com.apicatalog.multibase.Multibase base;

  Multibase(com.apicatalog.multibase.Multibase base) {
    this.base = base;
  }

  /** Returns the bytes in this base, after its prefix character. */
  public String encode(byte[] bytes) {
    return bytes.length == 0 ? String.valueOf(base.prefix()) : base.encode(bytes);
  }

  /**
   * Decodes text in any of these bases.
   *
   * @throws IllegalArgumentException if the prefix is unknown or the rest is not in that base
   */
  public static byte[] decode(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("it is empty");
    }
    for (Multibase candidate : ALL) {
      if (candidate.base.prefix() == text.charAt(0)) {
        return text.length() == 1 ? new byte[0] : candidate.decodeOwn(text);
      }
    }
    throw new IllegalArgumentException("its first character names no supported base");
  }

  private byte[] decodeOwn(String text) {
    try {
      return base.decode(text);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IllegalArgumentException("it is not valid " + base.name(), e);
    }
  }
}
