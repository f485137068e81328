package dev.gangway.cid;

import com.apicatalog.multicodec.codec.MulticodecRegistry;
import java.util.Map;
import java.util.Optional;

/** Codes from the multicodec table, which says how a CID's block is to be read and hashed. */
public final class Multicodec {
  public static final long IDENTITY = 0x00;
  public static final long SHA2_256 = 0x12;
  public static final long CBOR = 0x51;
  public static final long RAW = 0x55;
  public static final long DAG_PB = 0x70;
  public static final long DAG_CBOR = 0x71;
  public static final long LIBP2P_KEY = 0x72;
  public static final long DAG_JOSE = 0x85;
  public static final long DAG_JSON = 0x0129;
  public static final long JSON = 0x0200;

  /**
   * The names of IPLD codecs. The multicodec library's table has hashes and keys, but lacks these.
   */
  private static final Map<Long, String> CODEC_NAMES =
      Map.of(
          CBOR,
          "cbor",
          RAW,
          "raw",
          DAG_PB,
          "dag-pb",
          DAG_CBOR,
          "dag-cbor",
          LIBP2P_KEY,
          "libp2p-key",
          DAG_JSON,
          "dag-json",
          JSON,
          "json",
          0x78L,
          "git-raw",
          DAG_JOSE,
          "dag-jose");

  private Multicodec() {}

  /** Returns the table's name for a code, such as "dag-cbor", or else the code in hexadecimal. */
  public static String name(long code) {
    return Optional.ofNullable(CODEC_NAMES.get(code))
        .or(() -> Table.CODECS.getCodec(code).map(codec -> codec.name()))
        .orElse("0x" + Long.toHexString(code));
  }

  /** Loaded on first use, as only messages need it. */
  private static final class Table {
    static final MulticodecRegistry CODECS = MulticodecRegistry.getInstance();
  }
}
