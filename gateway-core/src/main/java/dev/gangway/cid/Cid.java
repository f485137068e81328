package dev.gangway.cid;

import dev.gangway.internal.bytes.Varint;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A content identifier: a multihash, and the codec that reads the block behind it.
 *
 * <p>Two CIDs are equal if their version, codec and multihash are, whatever base they came in. The
 * methods that parse throw {@link IllegalArgumentException} with the cause.
 */
public final class Cid implements Comparable<Cid> {
  /** {@code bafkqaaa}: no bytes, held inline. Clients ask for it to probe a gateway. */
  public static final Cid EMPTY =
      v1(Multicodec.RAW, Multihash.of(Multicodec.IDENTITY, new byte[0]));

  /** Base58 and base36 take quadratic time to decode, and no usable CID is near this long. */
  private static final int MAX_TEXT_LENGTH = 2048;

  private static final int V0_TEXT_LENGTH = 46;
  private static final int V0_DIGEST_LENGTH = 32;

  private final int version;
  private final long codec;
  private final Multihash multihash;
  private @Nullable String text; // Made on first use. A race only makes it twice.

  private Cid(int version, long codec, Multihash multihash) {
    this.version = version;
    this.codec = codec;
    this.multihash = multihash;
  }

  /** Returns a legacy CID, which is always dag-pb with a full sha2-256 digest. */
  public static Cid v0(Multihash multihash) {
    if (multihash.code() != Multicodec.SHA2_256 || multihash.digestLength() != V0_DIGEST_LENGTH) {
      throw new IllegalArgumentException("a CIDv0 needs a sha2-256 digest of 32 bytes");
    }
    return new Cid(0, Multicodec.DAG_PB, multihash);
  }

  public static Cid v1(long codec, Multihash multihash) {
    if (codec < 0) {
      throw new IllegalArgumentException("negative codec: " + codec);
    }
    return new Cid(1, codec, multihash);
  }

  /** Parses a CIDv0, or a CIDv1 in any {@link Multibase}. */
  public static Cid parse(String text) {
    if (text.length() > MAX_TEXT_LENGTH) {
      throw new IllegalArgumentException(
          "not a CID: it is longer than " + MAX_TEXT_LENGTH + " characters");
    }
    try {
      return text.startsWith("Qm") ? parseV0(text) : parseV1(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("\"" + text + "\" is not a CID: " + e.getMessage(), e);
    }
  }

  private static Cid parseV0(String text) {
    if (text.length() != V0_TEXT_LENGTH) {
      throw new IllegalArgumentException(
          "one that starts with Qm has 46 characters, not " + text.length());
    }
    return v0(Multihash.decode(Multibase.decode("z" + text)));
  }

  private static Cid parseV1(String text) {
    if (text.startsWith("qm") && text.length() == V0_TEXT_LENGTH) {
      throw new IllegalArgumentException(
          "it looks like a CIDv0 that was turned to lower case; use its CIDv1, which survives"
              + " that");
    }
    Cid cid = decode(ByteBuffer.wrap(Multibase.decode(text)));
    if (cid.version == 0) {
      throw new IllegalArgumentException("a CIDv0 is written with no multibase prefix");
    }
    return cid;
  }

  /**
   * Decodes the binary form, which must fill {@code bytes}. The buffer's position does not move.
   */
  public static Cid decode(ByteBuffer bytes) {
    ByteBuffer in = bytes.duplicate();
    Cid cid = read(in);
    if (in.hasRemaining()) {
      throw new IllegalArgumentException("bytes follow its digest");
    }
    return cid;
  }

  /** Reads the binary form from the front of {@code in}, and advances past it. */
  public static Cid read(ByteBuffer in) {
    if (in.hasRemaining() && in.get(in.position()) == Multicodec.SHA2_256) {
      return v0(Multihash.read(in));
    }
    long version = Varint.read(in);
    if (version != 1) {
      throw new IllegalArgumentException("there is no CID version " + version);
    }
    return v1(Varint.read(in), Multihash.read(in));
  }

  public int version() {
    return version;
  }

  /** Returns the block's code in the {@link Multicodec} table. */
  public long codec() {
    return codec;
  }

  public Multihash multihash() {
    return multihash;
  }

  public Cid toV1() {
    return version == 1 ? this : v1(codec, multihash);
  }

  public byte[] toBytes() {
    if (version == 0) {
      return multihash.toBytes();
    }
    ByteBuffer out = ByteBuffer.allocate(1 + Varint.size(codec) + multihash.size()).put((byte) 1);
    Varint.write(out, codec);
    multihash.writeTo(out);
    return out.array();
  }

  /** Returns this CID as version 1 in the given base. */
  public String toString(Multibase base) {
    return base.encode(toV1().toBytes());
  }

  /** Returns the usual form: base58 for version 0, and lower-case base32 for version 1. */
  @Override
  public String toString() {
    String result = text;
    if (result == null) {
      result = version == 0 ? multihash.toString() : toString(Multibase.BASE32);
      text = result;
    }
    return result;
  }

  @Override
  public int compareTo(Cid other) {
    int order = multihash.compareTo(other.multihash);
    order = order != 0 ? order : Long.compare(codec, other.codec);
    return order != 0 ? order : Integer.compare(version, other.version);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Cid that
        && version == that.version
        && codec == that.codec
        && multihash.equals(that.multihash);
  }

  @Override
  public int hashCode() {
    return multihash.hashCode();
  }
}
