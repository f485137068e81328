package dev.gangway.cid;

import com.apicatalog.multicodec.codec.MulticodecRegistry;

/** Codes from the multicodec table, which says how a CID's block is to be read and hashed. */
public final class Multicodec {
  public static final long IDENTITY = 0x00;
  public static final long SHA2_256 = 0x12;
  public static final long CBOR = 0x51;
  public static final long RAW = 0x55;
  public static final long DAG_PB = 0x70;
  public static final long DAG_CBOR = 0x71;
  public static final long LIBP2P_KEY = 0x72;
  public static final long DAG_JSON = 0x0129;
  public static final long JSON = 0x0200;

  private Multicodec() {}

  /** Returns the table's name for a code, such as "dag-cbor", or else the code in hexadecimal. */
  public static String name(long code) {
    return Table.CODECS
        .getCodec(code)
        .map(codec -> codec.name())
        .orElse("0x" + Long.toHexString(code));
  }

  /** Loaded on first use, as only messages need it. */
  private static final class Table {
    static final MulticodecRegistry CODECS = MulticodecRegistry.getInstance();
  }
}
